#include "service.h"

#include "bounds.h"
#include "store/shared_queue.h"

#include <math.h>

static bool goes_on(void *user, const char *phase, double fraction) {
    (void)phase;
    (void)fraction;
    return !((service *)user)->stopping;
}

/* A W that filled the cache would be evicted by its own names after every fit, and one that filled
 * a job's memory could not be computed. */
static size_t largest_matrix(const config *settings) {
    size_t cached = (size_t)settings->cache_mb * MEBIBYTE / 16 * 15;
    size_t computable = (size_t)settings->memory_mb * MEBIBYTE / 2;
    return cached < computable ? cached : computable;
}

static void make_room(void *user, size_t left) {
    cache_squeeze(((service *)user)->shelf.cache, left);
}

static void admit_jobs(void *user) {
    pool_reconsider(((service *)user)->workers);
}

shared_store_settings shared_store_of(const config *settings) {
    return (shared_store_settings){settings->database_url, settings->data_dir,
                                   (size_t)settings->disk_cache_mb * MEBIBYTE,
                                   settings->lease_seconds};
}

static bool open_shelf(dataset_shelf *shelf, const config *settings, problem *error) {
    shelf->store = settings->database_url ? open_shared_store(shared_store_of(settings), error)
                                          : open_embedded_store(settings->data_dir, error);
    if (!shelf->store)
        return false;
    shelf->cache_capacity = (size_t)settings->cache_mb * MEBIBYTE;
    shelf->largest_matrix = largest_matrix(settings);
    shelf->largest_upload = (size_t)settings->max_upload_mb * MEBIBYTE;
    shelf->cache = cache_new(shelf->cache_capacity);
    return shelf->cache || fail_memory(error);
}

bool service_open(service *self, config settings, problem *error) {
    size_t memory = (size_t)settings.memory_mb * MEBIBYTE;
    *self = (service){.config = settings,
                      .budget = budget_of(memory, (budget_hooks){make_room, admit_jobs, self})};
    sme_hold_blas_to_one_thread(); /* The pool shares out the work instead. */
    if (!open_shelf(&self->shelf, &settings, error))
        return false;
    self->workers = pool_new(settings.workers);
    self->waiters = waiters_new();
    self->host =
        (computation_host){pool_execute, self->workers, memory, goes_on, self, &self->budget, NULL};
    scheduler_parts parts = {.shelf = &self->shelf,
                             .workers = self->workers,
                             .waiters = self->waiters,
                             .host = self->host,
                             .max_queue = settings.max_queue,
                             .longest_job_seconds = settings.max_job_seconds
                                                        ? (double)settings.max_job_seconds
                                                        : INFINITY,
                             .lease_seconds = settings.lease_seconds,
                             .keep = {settings.keep_jobs, settings.keep_jobs_seconds}};
    if (self->workers && self->waiters)
        self->scheduler = scheduler_new(parts);
    return self->scheduler ? scheduler_start(self->scheduler, error) : fail_memory(error);
}

bool service_is_ready(const service *self, problem *error) {
    store *catalogue = self->shelf.store;
    if (self->stopping)
        return fail_stopping(error);
    return !catalogue->shared || catalogue->shared->is_up(catalogue, error);
}

void service_stop(service *self) {
    self->stopping = true;
    if (self->scheduler)
        scheduler_stop(self->scheduler);
    if (self->waiters)
        waiters_stop(self->waiters);
}

void service_close(service *self) {
    service_stop(self);
    scheduler_free(self->scheduler);
    waiters_free(self->waiters);
    pool_free(self->workers);
    cache_free(self->shelf.cache);
    if (self->shelf.store)
        self->shelf.store->close(self->shelf.store);
}
