/* Opening the embedded store, and the methods that are its own. */
#include "store/catalogue.h"
#include "store/folder.h"
#include "store/sqlite/embedded.h"
#include "util/clock.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

static bool read_rows(sql_store *sql, sql_pace pace, const statement *query, row_visitor visit,
                      void *user, problem *error) {
    embedded_store *self = (embedded_store *)sql;
    lite_reader *reader = &self->readers[pace];
    pthread_mutex_lock(&reader->lock);
    bool ok = lite_run(&reader->connection, query, visit, user, error);
    pthread_mutex_unlock(&reader->lock);
    return ok;
}

static bool recover_jobs(store *self, bool at_start, const char *failure, problem *error) {
    sql_write update = {.statement = {RECOVER_JOBS,
                                      {sql_integer(MAX_CRASHES), sql_integer(wall_milliseconds()),
                                       sql_text(failure)}},
                        .error = error,
                        .is_vital = true};
    return !at_start || sql_write_one(self, &update);
}

static void close_store(store *interface) {
    embedded_store *self = (embedded_store *)interface;
    lite_close(&self->readers[QUICK_READ].connection);
    lite_close(&self->readers[SLOW_READ].connection);
    lite_close(&self->writer);
    folder_close(self->blobs.descriptor);
    folder_close(self->records.descriptor);
    folder_close(self->folder);
    free(self);
}

static bool open_catalogue(lite_connection *connection, const char *folder, int flags,
                           problem *error) {
    char path[PATH_MAX + 32]; /* a name that begins with "file:" would be read as a URI */
    snprintf(path, sizeof path, "%s%s/" CATALOGUE_FILE, *folder == '/' ? "" : "./", folder);
    return lite_open(connection, path, flags, error);
}

static bool open_readers(embedded_store *self, const char *folder, int flags, problem *error) {
    return open_catalogue(&self->readers[QUICK_READ].connection, folder, flags, error) &&
           open_catalogue(&self->readers[SLOW_READ].connection, folder, flags, error);
}

static bool has_file(const embedded_store *self, const char *name) {
    return faccessat(self->folder, name, F_OK, 0) == 0;
}

static bool has_catalogue(const embedded_store *self) {
    struct stat status;
    return fstatat(self->folder, CATALOGUE_FILE, &status, 0) == 0 ? status.st_size > 0
                                                                  : errno != ENOENT;
}

static bool check_folder(const embedded_store *self, problem *error) {
    if (has_file(self, UNFINISHED_FILE))
        return fail(error, INTERNAL_ERROR,
                    "The data folder is a backup that was not finished. Use another.");
    return check_stored_format(self->folder, error);
}

static bool use_blobs(embedded_store *self, int descriptor) {
    self->blobs.descriptor = descriptor;
    self->sql.interface.blobs = (blob_folder){descriptor, .is_pending = true};
    return descriptor >= 0;
}

/* Earlier formats kept no proof of what is debris, so a stray in a folder that only they have used
 * may or may not be a sign of a loss. */
static bool may_have_old_debris(const embedded_store *self, int64_t format) {
    return format > 0 && format < FIRST_FORMAT_WITH_PROOF && !has_file(self, RECORDS_FOLDER);
}

/* On a full disk even reading the catalogue needs room, for the index of its log. */
static bool make_room_after(embedded_store *self, problem *error) {
    if (error->code != STORAGE_FULL)
        return false;
    problem_clear(error);
    release_reserve(self);
    sqlite3_exec(self->writer.database, "ROLLBACK", NULL, NULL, NULL);
    return true;
}

/* A daemon that was killed may have left a commit that is not synced. Blobs are about to be renamed
 * and removed on the strength of it. */
static bool sync_log(const embedded_store *self, problem *error) {
    int log = openat(self->folder, CATALOGUE_FILE "-wal", O_RDONLY | O_CLOEXEC);
    bool ok = (log < 0 ? errno == ENOENT : fsync(log) == 0 && fsync(self->folder) == 0) ||
              fail_system(error, "sync the catalogue");
    if (log >= 0)
        close(log);
    return ok;
}

/* A folder that is refused is left as it was. So SQLite does not see an empty catalogue, whose log
 * it would delete, and does not fold a log in when it closes. */
static bool check_catalogue(embedded_store *self, const char *folder, stray_policy *policy,
                            int64_t *format, problem *error) {
    lite_connection *writer = &self->writer;
    if (*policy == REFUSE_STRAYS && !has_catalogue(self) &&
        !require_no_strays(self, NULL, 0, error))
        return false;
    if (!open_catalogue(writer, folder, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, error))
        return false;
    sqlite3_db_config(writer->database, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    if (!read_format(writer, format, error) &&
        !(make_room_after(self, error) && read_format(writer, format, error)))
        return false;
    if (*policy == REFUSE_STRAYS && may_have_old_debris(self, *format))
        *policy = SET_STRAYS_ASIDE;
    if (*policy == REFUSE_STRAYS && !require_no_strays(self, writer, *format, error))
        return false;
    sqlite3_db_config(writer->database, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
    return true;
}

static bool open_for_use(embedded_store *self, const char *folder, stray_policy policy,
                         problem *error) {
    int64_t format;
    self->folder = folder_lock(folder, error);
    if (self->folder < 0 || !check_folder(self, error) ||
        !use_blobs(self, folder_open_part(self->folder, BLOBS_FOLDER, error)) ||
        !check_catalogue(self, folder, &policy, &format, error) || !sync_log(self, error) ||
        !settle_blobs(self, &self->writer, format, policy, error))
        return false;
    if (!migrate(&self->writer, error) &&
        !(make_room_after(self, error) && migrate(&self->writer, error)))
        return false;
    self->records.descriptor = folder_open_part(self->folder, RECORDS_FOLDER, error);
    if (self->records.descriptor < 0 || !open_readers(self, folder, SQLITE_OPEN_READWRITE, error))
        return false;
    mend_records(self);
    return true;
}

/* A copy that silently lacked the strays would pass for a whole one. */
static bool open_for_inspection(embedded_store *self, const char *folder, problem *error) {
    lite_connection *reader = &self->readers[QUICK_READ].connection;
    int64_t format;
    self->folder = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (self->folder < 0)
        return fail_system(error, "open the data folder");
    if (!has_catalogue(self))
        return fail(error, NOT_FOUND, "The data folder's " CATALOGUE_FILE " is missing or empty.");
    if (!use_blobs(self, openat(self->folder, BLOBS_FOLDER, O_RDONLY | O_DIRECTORY | O_CLOEXEC)))
        return fail_system(error, "open the folder of blobs");
    return check_folder(self, error) && open_readers(self, folder, SQLITE_OPEN_READONLY, error) &&
           read_format(reader, &format, error) &&
           (may_have_old_debris(self, format) ? name_strays(self, reader, format, error)
                                              : require_no_strays(self, reader, format, error)) &&
           view_as_current(reader, format, error);
}

static embedded_store *new_store(problem *error) {
    embedded_store *self = malloc(sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    *self = (embedded_store){
        .sql = {.interface = {.open_blob = open_stored_blob,
                              .recover_jobs = recover_jobs,
                              .close = close_store},
                .read = read_rows,
                .write = write_with_files,
                .remove_blobs = remove_stored_blobs},
        .folder = -1,
        .blobs.descriptor = -1,
        .records.descriptor = -1,
        .readers = {{.lock = PTHREAD_MUTEX_INITIALIZER}, {.lock = PTHREAD_MUTEX_INITIALIZER}},
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .writers = STAILQ_HEAD_INITIALIZER(self->writers)};
    add_dataset_methods(&self->sql.interface);
    add_job_methods(&self->sql.interface);
    self->sql.interface.expire_jobs = expire_jobs_and_deletions;
    return self;
}

static store *give_up(embedded_store *self, const char *folder, problem *error) {
    problem_explain(error, " The folder is %s.", folder);
    if (self)
        close_store(&self->sql.interface);
    return NULL;
}

static store *open_with(const char *folder, stray_policy policy, problem *error) {
    embedded_store *self = new_store(error);
    return self && open_for_use(self, folder, policy, error) ? &self->sql.interface : give_up(self, folder, error);
}

store *open_embedded_store(const char *folder, problem *error) {
    return open_with(folder, REFUSE_STRAYS, error);
}

store *open_embedded_store_with_strays(const char *folder, problem *error) {
    return open_with(folder, LEAVE_STRAYS, error);
}

store *inspect_embedded_store(const char *folder, problem *error) {
    embedded_store *self = new_store(error);
    return self && open_for_inspection(self, folder, error) ? &self->sql.interface : give_up(self, folder, error);
}
