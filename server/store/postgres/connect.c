/* Opening a session, and telling why that failed. */
#include "store/postgres/connection.h"

#include <poll.h>
#include <stdio.h>

enum {
    MAX_SETTINGS = 10 /* with one to spare, and the NULL */
};

typedef struct {
    const char *keywords[MAX_SETTINGS], *values[MAX_SETTINGS];
} link_settings;

/* The URL comes after the defaults, so it can override them. With these a host that has vanished is
 * noticed in about ten seconds, where TCP alone would take a quarter of an hour; and of several
 * hosts a standby is passed over. */
static link_settings settings_for(const char *url) {
    return (link_settings){{"connect_timeout", "keepalives_idle", "keepalives_interval",
                            "tcp_user_timeout", "target_session_attrs", "fallback_application_name",
                            "dbname", "client_encoding"},
                           {"3", "5", "2", "10000", "read-write", "smed", url, "UTF8"}};
}

static void ignore_notice(void *user, const char *message) {
    (void)user;
    (void)message;
}

/* A replica that freezes within a transaction must not hold its locks for longer than its lease. */
static bool configure(pg_connection *self, int lease_seconds, problem *error) {
    char sql[512];
    snprintf(sql, sizeof sql,
             "SET search_path = smed; SET default_transaction_isolation = 'read committed';"
             "SET idle_in_transaction_session_timeout = '%ds'; SET jit = off;"
             "SET extra_float_digits = 3;"
             "SELECT set_config('synchronous_commit', 'on', false)"
             " WHERE current_setting('synchronous_commit') = 'off'",
             lease_seconds < 10 ? 10 : lease_seconds);
    PQsetErrorVerbosity(self->link, PQERRORS_DEFAULT);
    PQsetNoticeProcessor(self->link, ignore_notice, NULL);
    return (PQsetnonblocking(self->link, 1) == 0 || fail_database_down(error)) &&
           pg_execute(self, sql, error);
}

/* By default libpq leaves the SQLSTATE out of its message, and a connection's verbosity can be set
 * only once it exists. So a failure is tried again, verbosely. */
static bool try_to_connect(pg_connection *self, const link_settings *settings, char *reason,
                           size_t size) {
    pg_close(self);
    self->link = PQconnectdbParams(settings->keywords, settings->values, 1);
    if (PQstatus(self->link) == CONNECTION_OK)
        return true;
    snprintf(reason, size, "%s", PQerrorMessage(self->link));
    PQsetErrorVerbosity(self->link, PQERRORS_SQLSTATE);
    PQreset(self->link);
    return PQstatus(self->link) == CONNECTION_OK;
}

/* The last in a message with lines such as "...: FATAL:  53300", or NULL. */
static const char *last_sqlstate(const char *message) {
    const char *last = NULL;
    for (const char *at = message; (at = strstr(at, ":  ")); at++)
        if (strspn(at + 3, "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ") == 5 && at[8] == '\n')
            last = at + 3;
    return last;
}

/* Whether some host takes us if it need not be writable: a standby, or a server that is now up. */
static bool finds_standby(link_settings settings) {
    settings.keywords[MAX_SETTINGS - 2] =
        "target_session_attrs"; /* after the URL, to override it */
    settings.values[MAX_SETTINGS - 2] = "any";
    PGconn *link = PQconnectdbParams(settings.keywords, settings.values, 1);
    bool found = PQstatus(link) == CONNECTION_OK;
    PQfinish(link);
    return found;
}

/* A server that refused us said why: classes 53 and 57 are a lack of connections or memory, and a
 * start or a shutdown. Otherwise it is libpq that gave up, for good only if a server answers and
 * cannot be used at all, as when a password or a certificate is wanting. */
static bool may_come_up(const pg_connection *self, const link_settings *settings) {
    const char *state = last_sqlstate(PQerrorMessage(self->link));
    if (state)
        return strncmp(state, "53", 2) == 0 || strncmp(state, "57", 2) == 0;
    PGPing server = PQpingParams(settings->keywords, settings->values, 1);
    return server == PQPING_REJECT || server == PQPING_NO_RESPONSE ||
           (server == PQPING_OK && finds_standby(*settings));
}

/* One line of the log, with what each host said. */
static void join_lines(char *text) {
    char *out = text;
    for (const char *in = text; *in; in++)
        if (*in != '\t' && (*in != '\n' || in[1]))
            *out++ = (char)(*in == '\n' ? ' ' : *in);
    *out = '\0';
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
    if (!check_url(settings->url, error))
        return false;
    link_settings link = settings_for(settings->url);
    char reason[sizeof error->detail - 100];
    if (try_to_connect(self, &link, reason, sizeof reason))
        return configure(self, settings->lease_seconds, error);
    join_lines(reason);
    return fail(error, may_come_up(self, &link) ? UNAVAILABLE : INVALID_REQUEST,
                "The database cannot be used: %s", reason);
}

void pg_close(pg_connection *self) {
    PQfinish(self->link);
    self->link = NULL;
    self->longest_row = 0;
}

/* An idle session is sent nothing, unless it is the server's farewell. */
bool pg_is_ready(const pg_connection *self) {
    return self->link && PQtransactionStatus(self->link) == PQTRANS_IDLE &&
           poll(&(struct pollfd){.fd = PQsocket(self->link), .events = POLLIN}, 1, 0) == 0;
}
