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
    MAX_STATEMENTS = 48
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

/* COMMIT, for a connection in WAL mode with synchronous = FULL. */
bool lite_commit(lite_connection *self, problem *error);

typedef struct {
    pthread_mutex_t lock;
    lite_connection connection;
} lite_reader;

typedef struct {
    sql_store sql;
    int folder;          /* holds the lock */
    blob_folder blobs;   /* those that records name; the interface's are the pending ones here */
    blob_folder records; /* a copy of each data set's record */
    lite_reader readers[PACES];
    int64_t strays; /* that name_strays found */

    pthread_mutex_t lock; /* guards the next two */
    STAILQ_HEAD(writer_queue, writer) writers;
    bool committing;
    lite_connection writer; /* this and the rest are the committing thread's */
    bool has_reserve;
} embedded_store;

/* commits.c */
void commit_in_groups(embedded_store *self, sql_write *writes, int count);

/* files.c: the store's `write`, `open_blob`, `remove_blobs` and `expire_jobs`. */
void write_with_files(sql_store *sql, sql_write *writes, int count);
int open_stored_blob(store *interface, const char *id, blob_kind, blob_check, problem *error);
void remove_stored_blobs(sql_store *sql, const char *id, record_sort sort);
bool expire_jobs_and_deletions(store *interface, expiry_rule rule, bool *more, problem *error);

/* records.c. `values` are a data set's DATASET_COLUMNS. */
bool save_record(const embedded_store *self, const sql_value *values, problem *error);

/* The record's strings are in `text`, which the caller frees. */
bool load_record(const embedded_store *self, const char *id, buffer *text, dataset_record *out,
                 problem *error);

/* Saves each record whose copy is missing or damaged. A failure is only logged. */
void mend_records(embedded_store *self);

/* survey.c. A stray is a blob that no record names, and that is not proven to be debris. */
typedef enum {
    REFUSE_STRAYS,
    LEAVE_STRAYS,
    SET_STRAYS_ASIDE
} stray_policy;

/* Both hold the blobs against a catalogue of the given format, which is 0 for an empty one. The
 * first changes nothing, and fails if there is a stray; a daemon may be using the folder. The
 * second finishes what a crash interrupted, and takes back what was set aside if a record names it.
 */
bool require_no_strays(embedded_store *self, lite_connection *catalogue, int64_t format,
                       problem *error);
bool settle_blobs(embedded_store *self, lite_connection *catalogue, int64_t format,
                  stray_policy policy, problem *error);

/* As require_no_strays, but it only logs and counts them, for a copy that will lack them. */
bool name_strays(embedded_store *self, lite_connection *catalogue, int64_t format, problem *error);

/* Takes back every file that was set aside, unless a blob has its name. */
bool take_back_all(embedded_store *self, problem *error);

/* reserve.c. The first takes the reserve of disk space only if there is room to spare. */
void keep_reserve(embedded_store *self);
void release_reserve(embedded_store *self);
void retake_reserve(embedded_store *self);

/* schema.c. The first refuses a catalogue from a later release. That is told from the file's first
 * bytes where it can be, since SQLite would write beside a database even to read it. */
bool check_stored_format(int folder, problem *error);
bool read_format(lite_connection *connection, int64_t *format, problem *error);
bool migrate(lite_connection *connection, problem *error);

/* Lets this connection read an earlier format as if it were the current one. */
bool view_as_current(lite_connection *connection, int64_t format, problem *error);

enum {
    CURRENT_FORMAT = 3,
    FIRST_FORMAT_WITH_PROOF = 3, /* pending names, and the table of deletions */
};

#define CATALOGUE_FILE "catalogue.sqlite"
#define UNFINISHED_FILE "unfinished-backup"
#define BLOBS_FOLDER "blobs"
#define RECORDS_FOLDER "records"
#define SET_ASIDE_FOLDER "set-aside" /* in that of the blobs, which may be on a disk of its own */

static inline bool fail_damaged_catalogue(problem *error) {
    return fail(
        error, INTERNAL_ERROR,
        "The catalogue is damaged. Restore a backup; or stop the daemon, move " CATALOGUE_FILE
        "* out of the data folder, and run smed --recover on it.");
}

/* Reads a store that a daemon may be using, and changes nothing. */
store *inspect_embedded_store(const char *folder, problem *error);

/* As open_embedded_store, but with LEAVE_STRAYS. */
store *open_embedded_store_with_strays(const char *folder, problem *error);

#endif
