/* Statements and rows, as both databases take and give them. The SQL of the catalogue is written
 * once, in what SQLite and PostgreSQL have in common. Users' text is only ever a bound value. */
#ifndef SMED_STORE_SQL_H
#define SMED_STORE_SQL_H

#include "store/store.h"

#include <math.h>
#include <stdlib.h>

enum {
    MAX_VALUES = 20,
    MAX_COLUMNS = 24,
    MAX_ATTACHED = 3,
};

typedef struct {
    enum {
        SQL_NONE, /* ends a list */
        SQL_TEXT,
        SQL_INTEGER,
        SQL_REAL,
        SQL_UNTYPED, /* text, which takes the type of the column that it is put in */
    } type;
    union {
        const char *text; /* may be NULL */
        int64_t integer;
        double real; /* NaN for null */
    };
} sql_value;

static inline sql_value sql_text(const char *text) {
    return (sql_value){.type = SQL_TEXT, .text = text};
}

static inline sql_value sql_integer(int64_t integer) {
    return (sql_value){.type = SQL_INTEGER, .integer = integer};
}

static inline sql_value sql_real(double real) {
    return (sql_value){.type = SQL_REAL, .real = real};
}

/* For an id from a client: bytes that are not text match nothing, where they would be an error. */
sql_value sql_id(const char *id);

typedef struct {
    const char *sql;              /* a string constant */
    sql_value values[MAX_VALUES]; /* $1, $2, ...; it need not use them all */
} statement;

/* Every column comes as text, or NULL. They are read in order. */
typedef struct {
    const char *columns[MAX_COLUMNS];
    int next;
} sql_row;

/* Returns false to stop. */
typedef bool (*row_visitor)(void *user, sql_row *row);

static inline const char *read_text(sql_row *row) {
    return row->columns[row->next++];
}

static inline int64_t read_integer(sql_row *row) {
    const char *text = read_text(row);
    return text ? strtoll(text, NULL, 10) : 0;
}

static inline double read_real(sql_row *row) {
    const char *text = read_text(row);
    return text ? strtod(text, NULL) : NAN;
}

/* A row_visitor that keeps the first column in an int64_t. */
bool keep_integer(void *integer, sql_row *row);

/* One that appends it to a buffer, with its NUL. */
bool keep_returned(void *returned, sql_row *row);

/* A statement that writes, and how it went. */
typedef struct {
    statement statement;
    /* The blobs that its row names, which wait in the store's folder. They are kept if the row is
     * written and removed if it is not. Unused ones come last, with no id. */
    blob_name attached[MAX_ATTACHED];
    buffer *returned; /* for keep_returned; may be NULL */
    problem *error;   /* clear, unless it is to be skipped */
    bool is_vital; /* to making room, stopping work or starting, so a full disk must not stop it */
    bool adds_dataset; /* its values are then the DATASET_COLUMNS */
    bool changed;
} sql_write;

/* A quick read never waits for a slow one, such as a filtered list of jobs. */
typedef enum {
    QUICK_READ,
    SLOW_READ,
    PACES
} sql_pace;

typedef enum {
    DATASET_RECORD,
    JOB_RECORD
} record_sort;

/* A store, as its database sees it. */
typedef struct sql_store sql_store;
struct sql_store {
    store interface;
    bool (*read)(sql_store *, sql_pace, const statement *, row_visitor, void *user, problem *);
    void (*write)(sql_store *, sql_write *writes, int count); /* in order, each atomic */
    /* Of a record that has been deleted. NULL if the database does that itself. */
    void (*remove_blobs)(sql_store *, const char *id, record_sort);
};

static inline bool sql_read_at(store *self, sql_pace pace, const statement *query,
                               row_visitor visit, void *user, problem *error) {
    return ((sql_store *)self)->read((sql_store *)self, pace, query, visit, user, error);
}

static inline bool sql_read(store *self, const statement *query, row_visitor visit, void *user,
                            problem *error) {
    return sql_read_at(self, QUICK_READ, query, visit, user, error);
}

static inline void sql_remove_blobs(store *self, const char *id, record_sort sort) {
    if (((sql_store *)self)->remove_blobs)
        ((sql_store *)self)->remove_blobs((sql_store *)self, id, sort);
}

void sql_write_all(store *self, sql_write *writes, int count);

static inline bool sql_write_one(store *self, sql_write *write) {
    sql_write_all(self, write, 1);
    return write->error->code == NO_PROBLEM;
}

/* What a driver reports when a row would repeat a unique value. */
static inline bool fail_duplicate(problem *error) {
    return fail(error, CONFLICT, "A record with that id or Idempotency-Key is already stored.");
}

#endif
