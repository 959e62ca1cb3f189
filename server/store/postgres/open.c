/* Opening the shared store. */
#include "store/catalogue.h"
#include "store/folder.h"
#include "store/postgres/shared.h"

#include <fcntl.h>
#include <unistd.h>

static bool read_rows(sql_store *self, sql_pace pace, const statement *query, row_visitor visit,
                      void *user, problem *error) {
    pg_lane lane = pace == SLOW_READ ? SLOW_LANE : ORDINARY_LANE;
    return pg_run_in((shared_store *)self, lane, query, visit, user, NULL, error);
}

static void close_store(store *interface) {
    shared_store *self = (shared_store *)interface;
    pg_stop_listening(self);
    pg_close_pool(&self->pool);
    folder_close(self->copies.folder.descriptor);
    folder_close(interface->blobs.descriptor);
    folder_close(self->folder);
    free(self);
}

/* A replica that comes back to its folder knows its own jobs by this name, and need not wait for
 * their leases. Nothing else depends on it, so it is not synced. */
static bool name_replica(shared_store *self, problem *error) {
    static const char prefix[] = "replica";
    int file = openat(self->folder, prefix, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (file < 0)
        return fail_system(error, "create a file in the data folder");
    bool is_named = pread(file, self->replica, ID_SIZE - 1, 0) > 0 &&
                    strncmp(self->replica, prefix, strlen(prefix)) == 0;
    bool ok = is_named || (make_id(prefix, self->replica, error) &&
                           write_all(file, self->replica, strlen(self->replica), error));
    close(file);
    return ok;
}

/* Neither part is "blobs", so an embedded store in the same folder is left alone. */
static bool open_folder(shared_store *self, problem *error) {
    blob_folder *staging = &self->sql.interface.blobs;
    self->folder = folder_lock(self->settings.folder, error);
    if (self->folder >= 0)
        staging->descriptor = folder_open_part(self->folder, "staging", error);
    if (staging->descriptor >= 0)
        self->copies.folder.descriptor = folder_open_part(self->folder, "cache", error);
    if (self->copies.folder.descriptor >= 0 && name_replica(self, error)) {
        blobs_clear(*staging);
        return true;
    }
    problem_explain(error, " The folder is %s.", self->settings.folder);
    return false;
}

store *open_shared_store(shared_store_settings settings, problem *error) {
    shared_store *self = malloc(sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    *self = (shared_store){
        .sql = {.interface = {.blobs.descriptor = -1,
                              .shared = &postgres_queue,
                              .open_blob = fetch_blob,
                              .recover_jobs = recover_leased_jobs,
                              .close = close_store},
                .read = read_rows,
                .write = write_with_blobs},
        .settings = settings,
        .folder = -1,
        .pool = {.lock = PTHREAD_MUTEX_INITIALIZER, .returned = PTHREAD_COND_INITIALIZER},
        .listener = {.stop_signal = -1, .lock = PTHREAD_MUTEX_INITIALIZER},
        .copies = {{.descriptor = -1}, settings.cache_bytes, PTHREAD_MUTEX_INITIALIZER, 0}};
    store *interface = &self->sql.interface;
    add_dataset_methods(interface);
    add_job_methods(interface);
    if (open_folder(self, error) && pg_start_listening(self, error))
        return interface;
    close_store(interface);
    return NULL;
}
