/* Everything behind the routes, and the order in which it starts and stops. */
#ifndef SMED_SERVICE_H
#define SMED_SERVICE_H

#include "config.h"
#include "jobs/scheduler.h"

#include <stdatomic.h>

typedef struct {
    config config;
    dataset_shelf shelf;
    memory_budget budget;
    pool *workers;
    waiter_list *waiters;
    scheduler *scheduler;
    computation_host host; /* for work outside jobs, which stops when the service does */
    atomic_bool stopping;
} service;

shared_store_settings shared_store_of(const config *settings);

/* The service must then stay where it is. Close it even if this fails. */
bool service_open(service *self, config settings, problem *error);

/* Whether requests can be served now. Does not block. */
bool service_is_ready(const service *self, problem *error);

/* Stops the jobs and wakes the waiters. Routes can still be served. */
void service_stop(service *self);
void service_close(service *self);

#endif
