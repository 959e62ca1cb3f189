/* The embedded store: SQLite and a folder of blobs.
 *
 * Writes, quick reads and slow reads each have a connection. So a read never waits for the disk to
 * sync, and never sees what has not been synced. */
#ifndef SMED_STORE_SQLITE_EMBEDDED_H
#define SMED_STORE_SQLITE_EMBEDDED_H

#include "store/sql.h"

#include <pthread.h>
#include <sqlite3.h>
#include <sys/queue.h>

enum {
    MAX_STATEMENTS = 32
};

/* For one thread at a time. Statements are prepared once, and known by their address. */
typedef struct {
    sqlite3 *database;
    struct {
        const char *sql;
        sqlite3_stmt *prepared;
    } kept[MAX_STATEMENTS];
} lite_connection;

bool lite_open(lite_connection *self, const char *path, int flags, problem *error);
void lite_close(lite_connection *self);

/* `visit` may be NULL. */
bool lite_run(lite_connection *self, const statement *query, row_visitor visit, void *user,
              problem *error);

/* Several statements, with no values. */
bool lite_execute(lite_connection *self, const char *sql, problem *error);

typedef struct {
    pthread_mutex_t lock;
    lite_connection connection;
} lite_reader;

typedef struct {
    sql_store sql;
    int folder; /* holds the lock */
    lite_reader readers[PACES];

    pthread_mutex_t lock; /* guards the next two */
    STAILQ_HEAD(writer_queue, writer) writers;
    bool committing;
    lite_connection writer; /* this and the rest are the committing thread's */
    bool has_reserve;
} embedded_store;

/* The store's `write`. */
void commit_in_groups(sql_store *self, sql_write *writes, int count);

/* Takes the reserve of disk space, if there is room for it. */
void keep_reserve(embedded_store *self);
void release_reserve(embedded_store *self);

/* Refuses a catalogue from a later release. That is told from the file's first bytes where it can
 * be, since SQLite would write beside a database even to read it. */
bool check_stored_format(int folder, problem *error);
bool read_format(lite_connection *connection, int64_t *version, bool *is_current, problem *error);
bool migrate(lite_connection *connection, problem *error);

#define CATALOGUE_FILE "catalogue.sqlite"
#define UNFINISHED_FILE "unfinished-backup"

/* Reads a store that a daemon may be using, and changes nothing. */
store *inspect_embedded_store(const char *folder, problem *error);

#endif
