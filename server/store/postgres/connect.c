/* Opening a session, and telling why that failed. */
#include "store/postgres/connection.h"

#include <poll.h>
#include <stdio.h>

/* The URL comes after the defaults, so it can override them. With these a host that has vanished is
 * noticed in about ten seconds, where TCP alone would take a quarter of an hour. */
#define KEYWORDS                                                                                   \
    "connect_timeout", "keepalives_idle", "keepalives_interval", "tcp_user_timeout",               \
        "fallback_application_name", "dbname", "client_encoding"
#define VALUES(url) "3", "5", "2", "10000", "smed", url, "UTF8"

static const char *const keywords[] = {KEYWORDS, NULL};

static void ignore_notice(void *user, const char *message) {
    (void)user;
    (void)message;
}

/* A replica that freezes within a transaction must not hold its locks for longer than its lease. */
static bool configure(const pg_connection *self, int lease_seconds, problem *error) {
    char sql[512];
    snprintf(sql, sizeof sql,
             "SET search_path = smed; SET default_transaction_isolation = 'read committed';"
             "SET idle_in_transaction_session_timeout = '%ds'; SET jit = off;"
             "SET extra_float_digits = 3;"
             "SELECT set_config('synchronous_commit', 'on', false)"
             " WHERE current_setting('synchronous_commit') = 'off'",
             lease_seconds < 10 ? 10 : lease_seconds);
    PQsetNoticeProcessor(self->link, ignore_notice, NULL);
    return (PQsetnonblocking(self->link, 1) == 0 || fail_database_down(error)) &&
           pg_execute(self, sql, error);
}

static bool try_to_connect(pg_connection *self, const char *const *values) {
    pg_close(self);
    self->link = PQconnectdbParams(keywords, values, 1);
    return PQstatus(self->link) == CONNECTION_OK;
}

/* An "@" or a "/" in a password makes the rest of it a host or a database, which errors quote. */
static bool has_stray_at_sign(const char *url) {
    const char *rest =
        strncmp(url, "postgres", strlen("postgres")) == 0 ? strstr(url, "://") : NULL;
    if (!rest)
        return false;
    rest += strlen("://");
    rest += strcspn(rest, "@/");
    rest += *rest == '@';
    return rest[strcspn(rest, "@?")] == '@';
}

/* libpq's own message would quote the URL, password and all. */
static bool check_url(const char *url, problem *error) {
    PQconninfoOption *options = PQconninfoParse(url, NULL);
    bool is_sound = options && !has_stray_at_sign(url);
    PQconninfoFree(options);
    return is_sound || fail(error, INVALID_REQUEST,
                            "--database-url cannot be read. It is postgresql://USER:PASSWORD@HOST/"
                            "DATABASE, with any special character percent-encoded.");
}

bool pg_connect(pg_connection *self, const shared_store_settings *settings, problem *error) {
    const char *const values[] = {VALUES(settings->url), NULL};
    if (!check_url(settings->url, error))
        return false;
    bool connected = try_to_connect(self, values);
    PGPing server = connected ? PQPING_OK : PQpingParams(keywords, values, 1);
    /* It may have come up between the two. */
    if (connected || (server == PQPING_OK && try_to_connect(self, values)))
        return configure(self, settings->lease_seconds, error);
    const char *reason = PQerrorMessage(self->link);
    bool may_come_up = server == PQPING_REJECT || server == PQPING_NO_RESPONSE;
    return fail(error, may_come_up ? UNAVAILABLE : INVALID_REQUEST,
                "The database cannot be used: %.*s", (int)strcspn(reason, "\n"), reason);
}

void pg_close(pg_connection *self) {
    PQfinish(self->link);
    self->link = NULL;
}

/* An idle session is sent nothing, unless it is the server's farewell. */
bool pg_is_ready(const pg_connection *self) {
    return self->link && PQtransactionStatus(self->link) == PQTRANS_IDLE &&
           poll(&(struct pollfd){.fd = PQsocket(self->link), .events = POLLIN}, 1, 0) == 0;
}
