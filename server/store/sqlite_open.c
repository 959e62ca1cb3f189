/* Opening the embedded store: the folder, its lock, the schema and the sweep. */
#include "store/sqlite.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* Step k takes a catalogue from version k to k + 1. A released step is never edited. */
static const char *const migrations[] = {
    "CREATE TABLE datasets ("
    "  sequence INTEGER PRIMARY KEY AUTOINCREMENT, owner TEXT NOT NULL, id TEXT NOT NULL UNIQUE,"
    "  name TEXT, n INTEGER NOT NULL, p INTEGER NOT NULL, centered INTEGER NOT NULL,"
    "  has_rows INTEGER NOT NULL, has_mean INTEGER NOT NULL, has_matrix INTEGER NOT NULL,"
    "  created_at INTEGER NOT NULL, warnings TEXT NOT NULL, variables TEXT NOT NULL) STRICT;"
    "CREATE INDEX datasets_by_owner ON datasets (owner, sequence);"
    "CREATE TABLE jobs ("
    "  sequence INTEGER PRIMARY KEY AUTOINCREMENT, owner TEXT NOT NULL, id TEXT NOT NULL UNIQUE,"
    "  kind TEXT NOT NULL, dataset TEXT, status TEXT NOT NULL, crashes INTEGER NOT NULL DEFAULT 0,"
    "  created_at INTEGER NOT NULL, started_at INTEGER, finished_at INTEGER, seconds REAL,"
    "  error TEXT, request TEXT, result TEXT) STRICT;"
    "CREATE INDEX jobs_by_owner ON jobs (owner, sequence);",

    "ALTER TABLE datasets ADD COLUMN detected TEXT;",
};

enum {
    SCHEMA_VERSION = sizeof migrations / sizeof *migrations
};

static bool execute(embedded_store *self, const char *sql, problem *error) {
    return sqlite3_exec(self->database, sql, NULL, NULL, NULL) == SQLITE_OK ||
           fail(error, INTERNAL_ERROR, "The catalogue cannot be opened: %s.",
                sqlite3_errmsg(self->database));
}

static bool migrate(embedded_store *self, problem *error) {
    query q = query_begin(&self->interface, "PRAGMA user_version", (record_key){0});
    int64_t version = query_next(&q) ? read_integer(&q) : 0;
    if (!query_end(&q, error))
        return false;
    if (version < 0 || version > SCHEMA_VERSION)
        return fail(
            error, INTERNAL_ERROR,
            "The catalogue has format %lld, and this smed reads up to %d. Use a newer smed.",
            (long long)version, SCHEMA_VERSION);
    bool ok = execute(self, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL", error);
    for (; ok && version < SCHEMA_VERSION; version++) {
        char commit[64];
        snprintf(commit, sizeof commit, "PRAGMA user_version = %d; COMMIT", (int)version + 1);
        ok = execute(self, "BEGIN", error) && execute(self, migrations[version], error) &&
             execute(self, commit, error);
    }
    return ok;
}

/* Like mkdir -p. A failure shows when the folder is opened. */
static int open_folder(char *path) {
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0777);
        *slash = '/';
    }
    if (mkdir(path, 0700) != 0 && errno != EEXIST)
        return -1;
    return open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

static bool open_files(embedded_store *self, const char *folder, problem *error) {
    char path[PATH_MAX + 32];
    snprintf(path, PATH_MAX, "%s", folder);
    self->folder = open_folder(path);
    if (self->folder < 0)
        return fail_system(error, "open the data folder");
    if (flock(self->folder, LOCK_EX | LOCK_NB) != 0)
        return errno == EWOULDBLOCK
                   ? fail(error, CONFLICT, "Another smed is using the data folder.")
                   : fail_system(error, "lock the data folder");
    snprintf(path, sizeof path, "%s/blobs", folder);
    self->interface.blobs.descriptor = open_folder(path);
    if (self->interface.blobs.descriptor < 0 || fsync(self->folder) != 0)
        return fail_system(error, "open the folder of blobs");

    /* Without its catalogue every blob would look abandoned, and be swept away. */
    snprintf(path, sizeof path, "%s%s/catalogue.sqlite", *folder == '/' ? "" : "./", folder);
    if (access(path, F_OK) != 0 && blobs_any(self->interface.blobs))
        return fail(error, INTERNAL_ERROR,
                    "The data folder has blobs but no catalogue.sqlite. Restore it, or start with "
                    "an empty folder.");
    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
    return sqlite3_open_v2(path, &self->database, flags, NULL) == SQLITE_OK ||
           fail(error, INTERNAL_ERROR, "The catalogue cannot be opened: %s.",
                sqlite3_errmsg(self->database));
}

/* When in doubt, a blob is kept. */
static bool is_known(void *user, blob_name name) {
    query q = query_begin(user,
                          "SELECT 1 FROM datasets WHERE id = ?2 UNION ALL "
                          "SELECT 1 FROM jobs WHERE id = ?2 AND (?3 OR status = 'succeeded')",
                          (record_key){NULL, name.id});
    bind_integer(&q, name.kind != BLOB_RESULT);
    bool found = query_next(&q);
    problem error = {0};
    bool answered = query_end(&q, &error);
    problem_clear(&error);
    return found || !answered;
}

static void close_store(store *interface) {
    embedded_store *self = (embedded_store *)interface;
    for (int slot = 0; slot < MAX_STATEMENTS; slot++)
        sqlite3_finalize(self->kept[slot].statement);
    sqlite3_close(self->database);
    if (interface->blobs.descriptor >= 0)
        close(interface->blobs.descriptor);
    if (self->folder >= 0)
        close(self->folder);
    free(self);
}

store *open_embedded_store(const char *folder, problem *error) {
    embedded_store *self = malloc(sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    *self = (embedded_store){.interface = {.blobs = {-1}, .close = close_store},
                             .folder = -1,
                             .lock = PTHREAD_MUTEX_INITIALIZER};
    add_dataset_methods(&self->interface);
    add_job_methods(&self->interface);
    if (!open_files(self, folder, error) || !migrate(self, error)) {
        close_store(&self->interface);
        return NULL;
    }
    blobs_sweep(self->interface.blobs, is_known, &self->interface);
    return &self->interface;
}
