/* The embedded store's database: one connection, one lock, and statements that are kept. */
#ifndef SMED_STORE_SQLITE_H
#define SMED_STORE_SQLITE_H

#include "store/store.h"

#include <pthread.h>
#include <sqlite3.h>

enum {
    MAX_STATEMENTS = 32
};

typedef struct {
    store interface;
    int folder; /* holds the lock */
    pthread_mutex_t lock;
    sqlite3 *database;
    struct {
        const char *sql;
        sqlite3_stmt *statement;
    } kept[MAX_STATEMENTS];
} embedded_store;

/* One run of a statement, which holds the store's lock until query_end. A failure sticks. */
typedef struct {
    embedded_store *store;
    sqlite3_stmt *statement;
    int status, bound, read;
} query;

/* `sql` is a string constant. A key is bound as ?1 and ?2, and further values follow in order. */
query query_begin(store *self, const char *sql, record_key key);
void bind_text(query *q, const char *text);
void bind_bytes(query *q, const buffer *bytes); /* NULL for null */
void bind_integer(query *q, int64_t value);
void bind_real(query *q, double value);

/* Moves to the next row, whose columns are then read in order. */
bool query_next(query *q);
const char *read_text(query *q);
int64_t read_integer(query *q);
double read_real(query *q); /* NaN for null */

bool query_end(query *q, problem *error);

/* Runs a statement that returns no rows, and ends it. `changed` may be NULL. */
bool query_run(query *q, bool *changed, problem *error);

/* The two halves of the interface. */
void add_dataset_methods(store *self);
void add_job_methods(store *self);

#endif
