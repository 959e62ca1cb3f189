/* The shared store: PostgreSQL holds the catalogue, the blobs and the queue. The replica's folder
 * holds only blobs on their way in or out (staging) and copies of those that it has used (cache).
 */
#ifndef SMED_STORE_POSTGRES_SHARED_H
#define SMED_STORE_POSTGRES_SHARED_H

#include "store/postgres/connection.h"
#include "store/postgres/copies.h"
#include "store/shared_queue.h"

#include <pthread.h>

/* Each lane has connections of its own, so that long transfers hold up neither requests nor the
 * renewal of leases. */
typedef enum {
    QUEUE_LANE,
    ORDINARY_LANE,
    SLOW_LANE,
    TRANSFER_LANE,
    LANES
} pg_lane;

enum {
    MAX_CONNECTIONS_IN_POOL = 13
};

typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t returned;
    int lent[LANES];
    int idle_count;
    pg_connection idle[MAX_CONNECTIONS_IN_POOL];
} pg_pool;

/* One thread, with a connection of its own, hears what replicas do and whether the server is up. */
typedef struct {
    pg_connection connection;
    pthread_t thread;
    bool has_thread;
    int stop_signal;      /* an eventfd */
    pthread_mutex_t lock; /* held while the watcher is called */
    store_watcher watcher;
    void *user;
} pg_listener;

typedef struct {
    sql_store sql;
    shared_store_settings settings;
    int folder;            /* holds the lock */
    char replica[ID_SIZE]; /* lasts as long as the folder */
    atomic_bool is_up;
    pg_pool pool;
    pg_listener listener;
    blob_copies copies;
} shared_store;

/* pool.c. Give back only what was lent. */
bool pg_borrow(shared_store *self, pg_lane lane, pg_connection *out, problem *error);
void pg_give_back(shared_store *self, pg_lane lane, pg_connection connection);
void pg_close_pool(pg_pool *pool);

/* pg_run, on a borrowed connection. */
bool pg_run_in(shared_store *self, pg_lane lane, const statement *query, row_visitor visit,
               void *user, bool *changed, problem *error);

/* schema.c. Refuses a database of a later format, untouched. */
bool migrate_database(pg_connection *connection, problem *error);

/* listener.c. Fails only for a cause that waiting would not cure. Stop it even then. */
bool pg_start_listening(shared_store *self, problem *error);
void pg_stop_listening(shared_store *self);
void pg_watch(store *self, store_watcher watcher, void *user);

/* transfer.c: the store's `write` and `open_blob`. */
void write_with_blobs(sql_store *sql, sql_write *writes, int count);
int fetch_blob(store *interface, const char *id, blob_kind kind, blob_check check, problem *error);

/* queue.c */
extern const shared_queue postgres_queue;
bool recover_leased_jobs(store *interface, bool at_start, const char *failure, problem *error);

#endif
