/* A commit that reaches the log in few writes.
 *
 * SQLite writes each frame of its log in two calls, which took a twentieth of the time of a small
 * fit. During COMMIT the log's methods are replaced with ones that gather adjacent writes. Those
 * are made before the log is next read or synced, and the file then has its own methods back. With
 * synchronous = FULL a commit is synced before any reader can learn of it, so none can miss a
 * frame, and a write that fails still fails the commit. */
#include "store/sqlite/embedded.h"

enum {
    GATHERED_BYTES = 64 * 1024 /* SQLite's own xWrite takes less than twice this */
};

typedef struct {
    sqlite3_io_methods methods; /* first, so that the file leads to the rest */
    const sqlite3_io_methods *own;
    sqlite3_int64 offset;
    int length;
    char *bytes;
} gathering;

static int flush(sqlite3_file *log, gathering *self) {
    int length = self->length;
    self->length = 0;
    return length > 0 ? self->own->xWrite(log, self->bytes, length, self->offset) : SQLITE_OK;
}

static int stop_gathering(sqlite3_file *log) {
    gathering *self = (gathering *)log->pMethods;
    log->pMethods = self->own;
    return flush(log, self);
}

static int write_later(sqlite3_file *log, const void *bytes, int length, sqlite3_int64 offset) {
    gathering *self = (gathering *)log->pMethods;
    if (offset != self->offset + self->length || self->length + length > GATHERED_BYTES) {
        int status = flush(log, self);
        if (status != SQLITE_OK)
            return status;
        self->offset = offset;
    }
    if (length > GATHERED_BYTES)
        return self->own->xWrite(log, bytes, length, offset);
    memcpy(self->bytes + self->length, bytes, length);
    self->length += length;
    return SQLITE_OK;
}

static int read_after_writes(sqlite3_file *log, void *out, int length, sqlite3_int64 offset) {
    int status = stop_gathering(log);
    return status == SQLITE_OK ? log->pMethods->xRead(log, out, length, offset) : status;
}

static int sync_after_writes(sqlite3_file *log, int flags) {
    int status = stop_gathering(log);
    return status == SQLITE_OK ? log->pMethods->xSync(log, flags) : status;
}

/* What is still gathered at the end belongs to a commit that failed, and is dropped. */
bool lite_commit(lite_connection *self, problem *error) {
    static const statement commit = {.sql = "COMMIT"};
    sqlite3_file *log = NULL;
    sqlite3_file_control(self->database, "main", SQLITE_FCNTL_JOURNAL_POINTER, (void *)&log);
    if (!log || !log->pMethods)
        return lite_run(self, &commit, NULL, NULL, error);
    char bytes[GATHERED_BYTES];
    gathering gathered = {.methods = *log->pMethods, .own = log->pMethods, .bytes = bytes};
    gathered.methods.xWrite = write_later;
    gathered.methods.xRead = read_after_writes;
    gathered.methods.xSync = sync_after_writes;
    log->pMethods = &gathered.methods;
    bool ok = lite_run(self, &commit, NULL, NULL, error);
    if (log->pMethods == &gathered.methods)
        log->pMethods = gathered.own;
    return ok;
}
