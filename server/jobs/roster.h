/* The jobs that are in this process, from when they are queued until their end is in the store. It
 * holds what need not last: their places in the pool, their progress, and the signal to stop.
 *
 * One lock guards the index of jobs and the counts. A job is freed by whoever takes it out of the
 * index: the thread that records its end, or one that withdraws it from the pool before it starts.
 */
#ifndef SMED_JOBS_ROSTER_H
#define SMED_JOBS_ROSTER_H

#include "jobs/live_job.h"
#include "jobs/waiters.h"

typedef struct roster roster;

typedef struct {
    job_environment environment;
    pool *workers;
    waiter_list *waiters;
} roster_parts;

/* Returns NULL when out of memory. */
roster *roster_new(roster_parts parts);

/* Stops the running jobs and the pool. The jobs stay queued in the store, as do any added later. */
void roster_stop(roster *self);
void roster_free(roster *self);

/* A job with the record's key, kind, attempt, memory and size, which has a place among its owner's
 * until it starts. It is to be enqueued or discarded. Returns NULL when out of memory. */
live_job *roster_make_job(roster *self, const job_record *record);
void roster_enqueue(roster *self, live_job *job);
void roster_discard(live_job *job); /* accepts NULL */

/* After the store has ended or deleted the job, or has given it to another replica. */
void roster_abandon(roster *self, const char *id);

/* Leaves `progress` as it is if the job is not here. May be called while visiting the store. */
void roster_get_progress(roster *self, const char *id, job_progress *progress);

/* Whether the job is queued or running here, or its end is yet to be recorded. */
bool roster_holds(roster *self, const char *id);

typedef struct {
    char id[ID_SIZE];
    int attempt;
    job_progress progress;
} held_job;

/* Appends a held_job for each. */
void roster_list(roster *self, buffer *jobs);

typedef struct {
    int waiting, running;
    int64_t ended[JOB_CANCELLED + 1]; /* by status */
} roster_count;

roster_count roster_get_count(roster *self);

#endif
