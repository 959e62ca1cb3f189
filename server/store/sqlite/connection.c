#include "store/sqlite/embedded.h"

#include <errno.h>
#include <stdio.h>

enum {
    BUSY_MILLISECONDS = 10000, /* another process, such as a backup, may hold a lock for a moment */
    REAL_SIZE = 32,
};

static bool fail_database(const lite_connection *self, int status, problem *error) {
    int cause = sqlite3_system_errno(self->database);
    if (status == SQLITE_CONSTRAINT_UNIQUE)
        return fail_duplicate(error);
    status &= 0xFF; /* the primary code */
    if (status == SQLITE_NOMEM)
        return fail_memory(error);
    if (status == SQLITE_CORRUPT || status == SQLITE_NOTADB)
        return fail_damaged_catalogue(error);
    if (status != SQLITE_FULL && ((status != SQLITE_IOERR && status != SQLITE_CANTOPEN) || !cause))
        return fail(error, INTERNAL_ERROR, "The catalogue failed: %s.", sqlite3_errstr(status));
    errno = status == SQLITE_FULL ? ENOSPC : cause;
    return fail_system(error, "use the catalogue");
}

bool lite_open(lite_connection *self, const char *path, int flags, problem *error) {
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0); /* its count takes a lock at every allocation */
    int status = sqlite3_open_v2(path, &self->database,
                                 flags | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_EXRESCODE, NULL);
    if (status == SQLITE_OK)
        status = sqlite3_busy_timeout(self->database, BUSY_MILLISECONDS);
    return status == SQLITE_OK || fail_database(self, status, error);
}

void lite_close(lite_connection *self) {
    for (int slot = 0; slot < MAX_STATEMENTS; slot++)
        sqlite3_finalize(self->kept[slot].prepared);
    sqlite3_close(self->database);
}

bool lite_execute(lite_connection *self, const char *sql, problem *error) {
    int status = sqlite3_exec(self->database, sql, NULL, NULL, NULL);
    return status == SQLITE_OK || fail_database(self, status, error);
}

static int prepare(lite_connection *self, const char *sql, sqlite3_stmt **prepared) {
    int slot = 0;
    while (slot < MAX_STATEMENTS && self->kept[slot].sql && self->kept[slot].sql != sql)
        slot++;
    if (slot == MAX_STATEMENTS)
        return SQLITE_INTERNAL;
    int status = SQLITE_OK;
    if (!self->kept[slot].sql)
        status = sqlite3_prepare_v3(self->database, sql, -1, SQLITE_PREPARE_PERSISTENT,
                                    &self->kept[slot].prepared, NULL);
    if (status == SQLITE_OK)
        self->kept[slot].sql = sql;
    *prepared = self->kept[slot].prepared;
    return status;
}

static int bind_value(sqlite3_stmt *prepared, int index, sql_value value) {
    if (value.type == SQL_INTEGER)
        return sqlite3_bind_int64(prepared, index, value.integer);
    if (value.type == SQL_REAL)
        return sqlite3_bind_double(prepared, index, value.real);
    return sqlite3_bind_text(prepared, index, value.text, -1, SQLITE_STATIC);
}

/* To SQLite $3 is a name, and names are numbered as they first appear. */
static int bind_values(sqlite3_stmt *prepared, const sql_value *values) {
    int status = SQLITE_OK;
    for (int i = 1; status == SQLITE_OK && i <= sqlite3_bind_parameter_count(prepared); i++) {
        long number = strtol(sqlite3_bind_parameter_name(prepared, i) + 1, NULL, 10);
        status = bind_value(prepared, i, values[number - 1]);
    }
    return status;
}

/* SQLite's own text of a real has 15 digits, which do not read back as the same number. */
static const char *column_text(sqlite3_stmt *prepared, int column, char digits[REAL_SIZE]) {
    if (sqlite3_column_type(prepared, column) != SQLITE_FLOAT)
        return (const char *)sqlite3_column_text(prepared, column);
    snprintf(digits, REAL_SIZE, "%.17g", sqlite3_column_double(prepared, column));
    return digits;
}

static int visit_rows(sqlite3_stmt *prepared, row_visitor visit, void *user) {
    int status;
    while ((status = sqlite3_step(prepared)) == SQLITE_ROW) {
        sql_row row = {0};
        char digits[MAX_COLUMNS][REAL_SIZE];
        for (int j = 0; j < sqlite3_column_count(prepared); j++)
            if (sqlite3_column_type(prepared, j) != SQLITE_NULL &&
                !(row.columns[j] = column_text(prepared, j, digits[j])))
                return SQLITE_NOMEM;
        if (visit && !visit(user, &row))
            return SQLITE_DONE;
    }
    return status;
}

bool lite_run(lite_connection *self, const statement *query, row_visitor visit, void *user,
              problem *error) {
    sqlite3_stmt *prepared = NULL;
    int status = prepare(self, query->sql, &prepared);
    if (status == SQLITE_OK)
        status = bind_values(prepared, query->values);
    if (status == SQLITE_OK)
        status = visit_rows(prepared, visit, user);
    bool ok = status == SQLITE_DONE || fail_database(self, status, error);
    if (prepared) {
        sqlite3_reset(prepared);
        sqlite3_clear_bindings(prepared);
    }
    return ok;
}
