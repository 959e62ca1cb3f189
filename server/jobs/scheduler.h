/* The life of jobs. The store is the truth: each change of status is one conditional update there,
 * so a race between a worker and a client has one winner, and a crash loses nothing.
 *
 * A job that has been stored goes straight to this process's roster or, if the store is shared,
 * waits there for some replica's dispatcher. */
#ifndef SMED_JOBS_SCHEDULER_H
#define SMED_JOBS_SCHEDULER_H

#include "jobs/expiry.h"
#include "jobs/kind.h"
#include "jobs/pool.h"
#include "jobs/waiters.h"

typedef struct scheduler scheduler;

typedef struct {
    const dataset_shelf *shelf;
    pool *workers;
    waiter_list *waiters;
    computation_host host;
    int max_queue; /* of each owner */
    double longest_job_seconds;
    int lease_seconds;
    retention keep;
} scheduler_parts;

/* Returns NULL when out of memory. */
scheduler *scheduler_new(scheduler_parts parts);

/* Begins with what the last process left unfinished. */
bool scheduler_start(scheduler *self, problem *error);

/* Stops the running jobs and the pool. The jobs stay queued in the store, as do any submitted
 * later. */
void scheduler_stop(scheduler *self);
void scheduler_free(scheduler *self);

/* The caller sets the first four. */
typedef struct {
    const job_kind *kind;
    const char *owner;
    const buffer *request;
    const char *retry_key; /* may be NULL */
    char id[ID_SIZE];
    bool replayed;            /* the id is that of the job which an earlier try made */
    int64_t abandoned_before; /* for scheduler_will_wake */
} submission;

/* Checks the request, stores it and queues it. */
bool scheduler_submit(scheduler *self, submission *job, problem *error);

/* True if the waiters of a job that has just been submitted are certain not to have been woken yet.
 * Otherwise only the store can tell whether it has ended. */
bool scheduler_will_wake(scheduler *self, const submission *job);

/* Neither is `done` if there is no such job; nor is the first if the job has ended. */
bool scheduler_cancel(scheduler *self, record_key key, bool *done, problem *error);
bool scheduler_delete(scheduler *self, record_key key, bool *done, problem *error);

typedef struct {
    int queued, running;              /* the first on all replicas */
    int64_t ended[JOB_CANCELLED + 1]; /* by status, in this process since it started */
    int64_t evicted;                  /* from the express lanes, likewise */
    double reserved_bytes;            /* of --memory-mb */
} scheduler_load;

scheduler_load scheduler_get_load(scheduler *self);

/* Of a running job. May be called while visiting the store. */
job_progress scheduler_progress(scheduler *self, const job_record *job);

#endif
