/* Sending a statement, and taking its rows as they come. */
#include "store/postgres/connection.h"
#include "util/clock.h"

#include <poll.h>
#include <stdio.h>

enum {
    POLL_MILLISECONDS = 100,
    SILENT_SECONDS = 10,
    TEXT_FORMAT = 0,
    BINARY_FORMAT = 1,
    /* From pg_type, where they never change. */
    INFERRED_TYPE = 0,
    BYTEA_TYPE = 17,
    INT8_TYPE = 20,
    TEXT_TYPE = 25,
    FLOAT8_TYPE = 701,
};

typedef struct {
    int count;
    Oid types[MAX_VALUES + 1];
    const char *values[MAX_VALUES + 1];
    int lengths[MAX_VALUES + 1], formats[MAX_VALUES + 1];
    char numbers[MAX_VALUES][32];
} parameters;

static void spell_values(const statement *query, parameters *out) {
    static const Oid types[] = {[SQL_TEXT] = TEXT_TYPE,
                                [SQL_INTEGER] = INT8_TYPE,
                                [SQL_REAL] = FLOAT8_TYPE,
                                [SQL_UNTYPED] = INFERRED_TYPE};
    *out = (parameters){0};
    for (int i = 0; i < MAX_VALUES && query->values[i].type != SQL_NONE; i = ++out->count) {
        sql_value value = query->values[i];
        out->types[i] = types[value.type];
        out->values[i] = out->numbers[i];
        if (value.type == SQL_INTEGER)
            snprintf(out->numbers[i], sizeof out->numbers[i], "%lld", (long long)value.integer);
        else if (value.type == SQL_REAL && !isnan(value.real))
            snprintf(out->numbers[i], sizeof out->numbers[i], "%.17g", value.real);
        else
            out->values[i] = value.type == SQL_REAL ? NULL : value.text;
    }
}

static bool has_prefix(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* By its SQLSTATE. libpq's own failures have none. `result` may be NULL. */
static bool fail_statement(const pg_connection *self, const PGresult *result, problem *error) {
    static const char *const passing[] = {
        "08",    /* the connection */
        "25006", /* a standby, during a failover */
        "25P03", /* we were too long in a transaction */
        "40",    /* a deadlock */
        "53200", /* the server is out of memory */
        "53300", /* or of connections */
        "55P03", /* an operator's lock_timeout */
        "57",    /* a shutdown, or an operator's cancel */
    };
    const char *state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    if (!state)
        return PQstatus(self->link) == CONNECTION_OK ? fail_memory(error)
                                                     : fail_database_down(error);
    for (size_t i = 0; i < sizeof passing / sizeof *passing; i++)
        if (has_prefix(state, passing[i]))
            return fail_database_down(error);
    if (has_prefix(state, "23505"))
        return fail_duplicate(error);
    if (has_prefix(state, "53100"))
        return fail(error, STORAGE_FULL,
                    "The database's disk is full. Delete data sets or jobs, or add space.");
    return fail(error, INTERNAL_ERROR, "The database failed: %.300s.",
                PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY));
}

/* Until PQgetResult would not block. */
static bool await_result(const pg_connection *self) {
    double heard = monotonic_seconds();
    for (;;) {
        int unsent = PQflush(self->link);
        if (unsent <= 0 && !PQisBusy(self->link))
            return true;
        struct pollfd socket = {PQsocket(self->link), POLLIN | (unsent > 0 ? POLLOUT : 0), 0};
        if (poll(&socket, 1, POLL_MILLISECONDS) > 0)
            heard = monotonic_seconds();
        else if (self->is_up ? !*self->is_up : monotonic_seconds() > heard + SILENT_SECONDS)
            return false;
        if (!PQconsumeInput(self->link))
            return false;
    }
}

static void note_row(pg_connection *self, size_t bytes) {
    self->longest_row = bytes > self->longest_row ? bytes : self->longest_row;
}

/* Takes one row. After a failure here the connection is not ready again. */
typedef bool (*row_taker)(void *user, const PGresult *row, problem *error);

static bool take_results(pg_connection *self, row_taker take, void *user, bool *changed,
                         problem *error) {
    bool ok = true;
    while (await_result(self)) {
        PGresult *result = PQgetResult(self->link);
        if (!result)
            return ok;
        note_row(self, PQresultMemorySize(result));
        ExecStatusType status = PQresultStatus(result);
        bool taken = status != PGRES_SINGLE_TUPLE || !take || take(user, result, error);
        if (status != PGRES_SINGLE_TUPLE && status != PGRES_TUPLES_OK && status != PGRES_COMMAND_OK)
            ok = ok && fail_statement(self, result, error);
        if (changed)
            *changed = strtol(PQcmdTuples(result), NULL, 10) > 0;
        PQclear(result);
        if (!taken)
            return false;
    }
    return ok && fail_database_down(error);
}

static bool send_statement(pg_connection *self, const char *sql, const parameters *p, int format,
                           problem *error) {
    size_t bytes = 0;
    for (int i = 0; i < p->count; i++)
        bytes += p->formats[i] == TEXT_FORMAT && p->values[i] ? strlen(p->values[i])
                                                              : (size_t)p->lengths[i];
    note_row(self, bytes);
    return (PQsendQueryParams(self->link, sql, p->count, p->types, p->values, p->lengths,
                              p->formats, format) &&
            PQsetSingleRowMode(self->link)) ||
           fail_statement(self, NULL, error);
}

typedef struct {
    row_visitor visit; /* NULL once it has had enough */
    void *user;
} text_visit;

static bool take_text(void *user, const PGresult *result, problem *error) {
    (void)error;
    text_visit *caller = user;
    sql_row row = {0};
    for (int j = 0; j < PQnfields(result); j++)
        row.columns[j] = PQgetisnull(result, 0, j) ? NULL : PQgetvalue(result, 0, j);
    if (caller->visit && !caller->visit(caller->user, &row))
        caller->visit = NULL;
    return true;
}

bool pg_run(pg_connection *self, const statement *query, row_visitor visit, void *user,
            bool *changed, problem *error) {
    parameters p;
    spell_values(query, &p);
    return send_statement(self, query->sql, &p, TEXT_FORMAT, error) &&
           take_results(self, take_text, &(text_visit){visit, user}, changed, error);
}

bool pg_execute(pg_connection *self, const char *sql, problem *error) {
    return (PQsendQuery(self->link, sql) || fail_statement(self, NULL, error)) &&
           take_results(self, NULL, NULL, NULL, error);
}

bool pg_send_bytes(pg_connection *self, const statement *query, const void *bytes, size_t length,
                   problem *error) {
    parameters p;
    spell_values(query, &p);
    p.types[p.count] = BYTEA_TYPE;
    p.values[p.count] = bytes;
    p.lengths[p.count] = (int)length;
    p.formats[p.count++] = BINARY_FORMAT;
    return send_statement(self, query->sql, &p, TEXT_FORMAT, error) &&
           take_results(self, NULL, NULL, NULL, error);
}

typedef struct {
    bytes_visitor visit;
    void *user;
} bytes_visit;

static bool take_bytes(void *user, const PGresult *result, problem *error) {
    const bytes_visit *caller = user;
    return caller->visit(caller->user, PQgetvalue(result, 0, 0), PQgetlength(result, 0, 0), error);
}

bool pg_receive_bytes(pg_connection *self, const statement *query, bytes_visitor visit, void *user,
                      problem *error) {
    parameters p;
    spell_values(query, &p);
    return send_statement(self, query->sql, &p, BINARY_FORMAT, error) &&
           take_results(self, take_bytes, &(bytes_visit){visit, user}, NULL, error);
}
