/* One connection to PostgreSQL, for one thread at a time. No call waits for ever on a server that
 * has stopped answering. */
#ifndef SMED_STORE_POSTGRES_CONNECTION_H
#define SMED_STORE_POSTGRES_CONNECTION_H

#include "store/sql.h"

#include <libpq-fe.h>
#include <stdatomic.h>

typedef struct {
    PGconn *link;
    /* A call gives up when this turns false or, if it is NULL, after ten seconds of silence. */
    const atomic_bool *is_up;
    size_t longest_row; /* sent or received, in bytes; libpq's buffers stay as large as this */
} pg_connection;

/* UNAVAILABLE if the server may yet come up, and INVALID_REQUEST if it is up and refuses us. Either
 * message may name the server, so it is for the log. Close the connection even if this fails. */
bool pg_connect(pg_connection *self, const shared_store_settings *settings, problem *error);
void pg_close(pg_connection *self);

/* Whether it can take a statement: it is in no transaction, and the server has not hung up. */
bool pg_is_ready(const pg_connection *self);

/* `visit` may be NULL, as may `changed`. */
bool pg_run(pg_connection *self, const statement *query, row_visitor visit, void *user,
            bool *changed, problem *error);

/* Several statements, with no values. */
bool pg_execute(pg_connection *self, const char *sql, problem *error);

/* A statement with bytes as one more value. */
bool pg_send_bytes(pg_connection *self, const statement *query, const void *bytes, size_t length,
                   problem *error);

/* A statement whose rows are one column of bytes. They come one at a time. */
typedef bool (*bytes_visitor)(void *user, const void *bytes, size_t length, problem *error);
bool pg_receive_bytes(pg_connection *self, const statement *query, bytes_visitor visit, void *user,
                      problem *error);

static inline bool fail_database_down(problem *error) {
    return fail(error, UNAVAILABLE, "The database cannot be reached. Try again shortly.");
}

#endif
