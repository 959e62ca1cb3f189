/* The life of jobs. The store is the truth: each change of status is one conditional update there,
 * so a race between a worker and a client has one winner, and a crash loses nothing. The scheduler
 * adds what need not last: the order of the queue, progress, and the signal to stop. */
#ifndef SMED_JOBS_SCHEDULER_H
#define SMED_JOBS_SCHEDULER_H

#include "jobs/kind.h"
#include "jobs/pool.h"
#include "jobs/waiters.h"

typedef struct scheduler scheduler;

typedef struct {
    const dataset_shelf *shelf;
    pool *workers;
    waiter_list *waiters;
    computation_host host;
    int max_queue;
} scheduler_parts;

/* Returns NULL when out of memory. */
scheduler *scheduler_new(scheduler_parts parts);

/* Queues again what the last process left unfinished. */
bool scheduler_recover(scheduler *self, problem *error);

/* Stops the running jobs and the pool. The jobs stay queued in the store, as do any submitted
 * later. */
void scheduler_stop(scheduler *self);
void scheduler_free(scheduler *self);

/* Checks the request, stores it and queues it. */
bool scheduler_submit(scheduler *self, const job_kind *kind, const char *owner,
                      const buffer *request, char id[ID_SIZE], problem *error);

/* Neither is `done` if there is no such job; nor is the first if the job has ended. */
bool scheduler_cancel(scheduler *self, record_key key, bool *done, problem *error);
bool scheduler_delete(scheduler *self, record_key key, bool *done, problem *error);

typedef struct {
    const char *phase; /* a string constant */
    double fraction;
} job_progress;

typedef struct {
    int queued, running;
    int64_t ended[JOB_CANCELLED + 1]; /* by status, in this process since it started */
    double reserved_bytes;            /* of --memory-mb */
} scheduler_load;

scheduler_load scheduler_get_load(scheduler *self);

/* Of a running job. May be called while visiting the store. */
job_progress scheduler_progress(scheduler *self, const char *id);

#endif
