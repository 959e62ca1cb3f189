#include "service.h"

#include "bounds.h"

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

bool service_open(service *self, config settings, problem *error) {
    *self = (service){.config = settings};
    dataset_shelf *shelf = &self->shelf;
    shelf->store = open_embedded_store(settings.data_dir, error);
    if (!shelf->store) {
        problem_explain(error, " The folder is %s.", settings.data_dir);
        return false;
    }
    shelf->cache_capacity = (size_t)settings.cache_mb * MEBIBYTE;
    shelf->largest_matrix = largest_matrix(&settings);
    shelf->largest_upload = (size_t)settings.max_upload_mb * MEBIBYTE;
    shelf->cache = cache_new(shelf->cache_capacity);
    self->workers = pool_new(settings.workers);
    self->waiters = waiters_new();
    self->host = (computation_host){pool_execute, self->workers,
                                    (size_t)settings.memory_mb * MEBIBYTE, goes_on, self};
    if (shelf->cache && self->workers && self->waiters)
        self->scheduler = scheduler_new(
            (scheduler_parts){shelf, self->workers, self->waiters, self->host, settings.max_queue});
    return self->scheduler ? scheduler_recover(self->scheduler, error) : fail_memory(error);
}

bool service_is_ready(const service *self, problem *error) {
    return !self->stopping || fail_stopping(error);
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
