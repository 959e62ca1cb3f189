/* Opening the embedded store, and the methods that are its own. */
#include "store/catalogue.h"
#include "store/folder.h"
#include "store/sqlite/embedded.h"
#include "util/clock.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#define BLOBS_FOLDER "blobs"

static bool read_rows(sql_store *sql, sql_pace pace, const statement *query, row_visitor visit,
                      void *user, problem *error) {
    embedded_store *self = (embedded_store *)sql;
    lite_reader *reader = &self->readers[pace];
    pthread_mutex_lock(&reader->lock);
    bool ok = lite_run(&reader->connection, query, visit, user, error);
    pthread_mutex_unlock(&reader->lock);
    return ok;
}

static int open_blob(store *self, const char *id, blob_kind kind, blob_check check,
                     problem *error) {
    return blob_open((blob_name){self->blobs, id, kind}, check, error);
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
    folder_close(interface->blobs.descriptor);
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

static bool check_folder(const embedded_store *self, problem *error) {
    if (has_file(self, UNFINISHED_FILE))
        return fail(error, INTERNAL_ERROR,
                    "The data folder is a backup that was not finished. Use another.");
    /* Without its catalogue every blob would look abandoned, and be swept away. */
    blob_folder blobs = {openat(self->folder, BLOBS_FOLDER, O_RDONLY | O_DIRECTORY | O_CLOEXEC)};
    bool has_orphans = blobs.descriptor >= 0 && !has_file(self, CATALOGUE_FILE) && blobs_any(blobs);
    folder_close(blobs.descriptor);
    if (has_orphans)
        return fail(error, INTERNAL_ERROR,
                    "The data folder has blobs but no " CATALOGUE_FILE ". Restore it, or start "
                    "with an empty folder.");
    return check_stored_format(self->folder, error);
}

/* On a full disk even opening the catalogue needs room, for the index of its log. */
static bool bring_up_to_date(embedded_store *self, problem *error) {
    if (migrate(&self->writer, error) || error->code != STORAGE_FULL)
        return error->code == NO_PROBLEM;
    problem_clear(error);
    release_reserve(self);
    sqlite3_exec(self->writer.database, "ROLLBACK", NULL, NULL, NULL);
    return migrate(&self->writer, error);
}

static bool open_for_use(embedded_store *self, const char *folder, problem *error) {
    store *interface = &self->sql.interface;
    self->folder = folder_lock(folder, error);
    if (self->folder < 0 || !check_folder(self, error) ||
        !open_catalogue(&self->writer, folder, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, error) ||
        !bring_up_to_date(self, error) || !open_readers(self, folder, SQLITE_OPEN_READWRITE, error))
        return false;
    interface->blobs.descriptor = folder_open_part(self->folder, BLOBS_FOLDER, error);
    if (interface->blobs.descriptor < 0)
        return false;
    blobs_sweep(interface->blobs, is_known_blob, interface);
    return true;
}

static bool open_for_inspection(embedded_store *self, const char *folder, problem *error) {
    self->folder = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (self->folder < 0)
        return fail_system(error, "open the data folder");
    if (!has_file(self, CATALOGUE_FILE))
        return fail(error, NOT_FOUND, "The data folder has no " CATALOGUE_FILE ".");
    int64_t version;
    bool is_current;
    if (!check_folder(self, error) || !open_readers(self, folder, SQLITE_OPEN_READONLY, error) ||
        !read_format(&self->readers[QUICK_READ].connection, &version, &is_current, error))
        return false;
    if (!is_current)
        return fail(error, CONFLICT,
                    "The catalogue has the older format %lld. Start this smed on it once, or copy "
                    "the folder while no daemon is using it.",
                    (long long)version);
    int blobs = openat(self->folder, BLOBS_FOLDER, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    self->sql.interface.blobs.descriptor = blobs;
    return blobs >= 0 || fail_system(error, "open the folder of blobs");
}

static store *open_store(bool (*open_as)(embedded_store *, const char *, problem *),
                         const char *folder, problem *error) {
    embedded_store *self = malloc(sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    *self = (embedded_store){
        .sql = {.interface = {.blobs = {-1},
                              .open_blob = open_blob,
                              .recover_jobs = recover_jobs,
                              .close = close_store},
                .read = read_rows,
                .write = commit_in_groups},
        .folder = -1,
        .readers = {{.lock = PTHREAD_MUTEX_INITIALIZER}, {.lock = PTHREAD_MUTEX_INITIALIZER}},
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .writers = STAILQ_HEAD_INITIALIZER(self->writers)};
    store *interface = &self->sql.interface;
    add_dataset_methods(interface);
    add_job_methods(interface);
    if (open_as(self, folder, error))
        return interface;
    problem_explain(error, " The folder is %s.", folder);
    close_store(interface);
    return NULL;
}

store *open_embedded_store(const char *folder, problem *error) {
    return open_store(open_for_use, folder, error);
}

store *inspect_embedded_store(const char *folder, problem *error) {
    return open_store(open_for_inspection, folder, error);
}
