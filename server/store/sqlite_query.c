#include "store/sqlite.h"

#include <errno.h>
#include <math.h>

static int find_statement(embedded_store *self, const char *sql, sqlite3_stmt **statement) {
    int slot = 0;
    while (slot < MAX_STATEMENTS && self->kept[slot].sql && self->kept[slot].sql != sql)
        slot++;
    if (slot == MAX_STATEMENTS)
        return SQLITE_INTERNAL;
    int status = SQLITE_OK;
    if (!self->kept[slot].sql)
        status = sqlite3_prepare_v3(self->database, sql, -1, SQLITE_PREPARE_PERSISTENT,
                                    &self->kept[slot].statement, NULL);
    if (status == SQLITE_OK)
        self->kept[slot].sql = sql;
    *statement = self->kept[slot].statement;
    return status;
}

query query_begin(store *self, const char *sql, record_key key) {
    query q = {.store = (embedded_store *)self};
    pthread_mutex_lock(&q.store->lock);
    q.status = find_statement(q.store, sql, &q.statement);
    bind_text(&q, key.owner);
    bind_text(&q, key.id);
    return q;
}

/* A statement need not use its last values. */
static bool takes_next(query *q) {
    return q->status == SQLITE_OK && ++q->bound <= sqlite3_bind_parameter_count(q->statement);
}

void bind_text(query *q, const char *text) {
    if (takes_next(q))
        q->status = sqlite3_bind_text(q->statement, q->bound, text, -1, SQLITE_STATIC);
}

void bind_bytes(query *q, const buffer *bytes) {
    if (takes_next(q) && bytes)
        q->status = sqlite3_bind_text64(q->statement, q->bound, bytes->data, bytes->length,
                                        SQLITE_STATIC, SQLITE_UTF8);
}

void bind_integer(query *q, int64_t value) {
    if (takes_next(q))
        q->status = sqlite3_bind_int64(q->statement, q->bound, value);
}

void bind_real(query *q, double value) {
    if (takes_next(q))
        q->status = sqlite3_bind_double(q->statement, q->bound, value);
}

bool query_next(query *q) {
    if (q->status == SQLITE_OK || q->status == SQLITE_ROW)
        q->status = sqlite3_step(q->statement);
    q->read = 0;
    return q->status == SQLITE_ROW;
}

const char *read_text(query *q) {
    return (const char *)sqlite3_column_text(q->statement, q->read++);
}

int64_t read_integer(query *q) {
    return sqlite3_column_int64(q->statement, q->read++);
}

double read_real(query *q) {
    bool is_null = sqlite3_column_type(q->statement, q->read) == SQLITE_NULL;
    double value = sqlite3_column_double(q->statement, q->read++);
    return is_null ? NAN : value;
}

static bool fail_database(const query *q, problem *error) {
    int cause = sqlite3_system_errno(q->store->database);
    if (q->status == SQLITE_NOMEM)
        return fail_memory(error);
    if (q->status != SQLITE_FULL && (q->status != SQLITE_IOERR || cause == 0))
        return fail(error, INTERNAL_ERROR, "The catalogue failed: %s.", sqlite3_errstr(q->status));
    errno = q->status == SQLITE_FULL ? ENOSPC : cause;
    return fail_system(error, "use the catalogue");
}

bool query_end(query *q, problem *error) {
    bool ok = q->status == SQLITE_OK || q->status == SQLITE_ROW || q->status == SQLITE_DONE ||
              fail_database(q, error);
    if (q->statement) {
        sqlite3_reset(q->statement);
        sqlite3_clear_bindings(q->statement);
    }
    pthread_mutex_unlock(&q->store->lock);
    return ok;
}

bool query_run(query *q, bool *changed, problem *error) {
    query_next(q);
    if (changed)
        *changed = q->status == SQLITE_DONE && sqlite3_changes(q->store->database) > 0;
    return query_end(q, error);
}
