/* The formats of the embedded catalogue. */
#include "store/sqlite/embedded.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <stdio.h>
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

    /* The jobs are made anew so that their long columns stay last, where a list need not read
     * through them. Format 1 promised to keep jobs until they are deleted, so its own never expire.
     */
    "ALTER TABLE datasets ADD COLUMN detected TEXT;"
    "ALTER TABLE datasets ADD COLUMN retry_key TEXT;"
    "ALTER TABLE datasets ADD COLUMN fingerprint INTEGER NOT NULL DEFAULT 0;"
    "CREATE UNIQUE INDEX datasets_by_retry ON datasets (owner, retry_key)"
    "  WHERE retry_key IS NOT NULL;"
    "ALTER TABLE jobs RENAME TO old_jobs;"
    "CREATE TABLE jobs ("
    "  sequence INTEGER PRIMARY KEY AUTOINCREMENT, owner TEXT NOT NULL, id TEXT NOT NULL UNIQUE,"
    "  kind TEXT NOT NULL, dataset TEXT, status TEXT NOT NULL, crashes INTEGER NOT NULL DEFAULT 0,"
    "  attempt INTEGER NOT NULL DEFAULT 0, expires INTEGER NOT NULL DEFAULT 1,"
    "  memory INTEGER NOT NULL DEFAULT 0, small INTEGER NOT NULL DEFAULT 0,"
    "  retry_key TEXT, fingerprint INTEGER NOT NULL DEFAULT 0, phase TEXT, fraction REAL,"
    "  created_at INTEGER NOT NULL, started_at INTEGER, finished_at INTEGER, seconds REAL,"
    "  error TEXT, request TEXT, result TEXT) STRICT;"
    "INSERT INTO jobs (expires, sequence, owner, id, kind, dataset, status, crashes, created_at,"
    "  started_at, finished_at, seconds, error, request, result) SELECT 0, * FROM old_jobs;"
    "DROP TABLE old_jobs;"
    "CREATE INDEX jobs_by_owner ON jobs (owner, sequence);"
    "CREATE UNIQUE INDEX jobs_by_retry ON jobs (owner, retry_key) WHERE retry_key IS NOT NULL;"
    "CREATE INDEX jobs_by_end ON jobs (owner, finished_at, sequence)"
    "  WHERE expires = 1 AND finished_at IS NOT NULL;",

    "ALTER TABLE datasets ADD COLUMN effective_n REAL NOT NULL DEFAULT 0;"
    "ALTER TABLE datasets ADD COLUMN has_table INTEGER NOT NULL DEFAULT 0;"
    "ALTER TABLE datasets ADD COLUMN preparation TEXT;"
    "CREATE INDEX jobs_by_kind ON jobs (owner, kind, status, (-sequence)) WHERE kind <> '';"
    "CREATE INDEX jobs_by_dataset ON jobs (owner, dataset, kind, status, (-sequence));"
    "CREATE INDEX datasets_by_name ON datasets (owner, name, sequence) WHERE name IS NOT NULL;"
    "CREATE TABLE deletions (id TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;"
    "CREATE TRIGGER note_dataset AFTER DELETE ON datasets"
    "  BEGIN INSERT OR IGNORE INTO deletions VALUES (OLD.id); END;"
    "CREATE TRIGGER note_job AFTER DELETE ON jobs"
    "  WHEN OLD.request IS NULL OR (OLD.status = 'succeeded' AND OLD.result IS NULL)"
    "  BEGIN INSERT OR IGNORE INTO deletions VALUES (OLD.id); END;",
};

_Static_assert(sizeof migrations / sizeof *migrations == CURRENT_FORMAT, "a step a format");

/* For a copy of a folder that is not to be upgraded. Temporary views hide the tables. */
static const char *const views[CURRENT_FORMAT] = {
    [2] = "CREATE TEMP VIEW datasets AS SELECT *, 0 AS effective_n, 0 AS has_table,"
          "  NULL AS preparation FROM main.datasets",
};

enum {
    USER_VERSION_OFFSET = 60 /* in the header of a database file */
};

static bool check_version(int64_t version, problem *error) {
    return (version >= 0 && version <= CURRENT_FORMAT) ||
           fail(error, INTERNAL_ERROR,
                "The catalogue has format %lld, and this smed reads up to %d. Use a newer smed.",
                (long long)version, CURRENT_FORMAT);
}

bool check_stored_format(int folder, problem *error) {
    static const char magic[] = "SQLite format 3";
    uint32_t header[USER_VERSION_OFFSET / sizeof(uint32_t) + 1] = {0};
    int file = openat(folder, CATALOGUE_FILE, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return true;
    bool has_header = read(file, header, sizeof header) == sizeof header &&
                      memcmp(header, magic, sizeof magic) == 0;
    close(file);
    return !has_header || check_version(ntohl(header[USER_VERSION_OFFSET / sizeof *header]), error);
}

bool read_format(lite_connection *connection, int64_t *format, problem *error) {
    *format = 0;
    return lite_run(connection, &(statement){.sql = "PRAGMA user_version"}, keep_integer, format,
                    error) &&
           check_version(*format, error);
}

bool view_as_current(lite_connection *connection, int64_t format, problem *error) {
    if (format == CURRENT_FORMAT)
        return true;
    if (views[format])
        return lite_execute(connection, "PRAGMA temp_store = MEMORY", error) &&
               lite_execute(connection, views[format], error);
    return fail(error, CONFLICT,
                "The catalogue has the older format %lld. Start this smed on it once, or copy "
                "the folder while no daemon is using it.",
                (long long)format);
}

bool migrate(lite_connection *connection, problem *error) {
    int64_t version;
    if (!read_format(connection, &version, error))
        return false;
    bool ok = lite_execute(connection,
                           "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                           "PRAGMA temp_store = MEMORY; PRAGMA journal_size_limit = 67108864",
                           error);
    for (; ok && version < CURRENT_FORMAT; version++) {
        char commit[64];
        snprintf(commit, sizeof commit, "PRAGMA user_version = %d; COMMIT", (int)version + 1);
        ok = lite_execute(connection, "BEGIN", error) &&
             lite_execute(connection, migrations[version], error) &&
             lite_execute(connection, commit, error);
    }
    return ok;
}
