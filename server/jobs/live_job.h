/* A job that is queued or running in this process, and how a worker runs it. */
#ifndef SMED_JOBS_LIVE_JOB_H
#define SMED_JOBS_LIVE_JOB_H

#include "jobs/plan.h"
#include "jobs/pool.h"

#include <stdatomic.h>

typedef enum {
    NOT_STOPPED,
    STOPPED_BY_USER, /* the store already says so */
    STOPPED_BY_TIME,
    STOPPED_BY_SHUTDOWN,
} stop_reason;

typedef struct live_job {
    pool_item item;
    struct scheduler *scheduler;
    LIST_ENTRY(live_job) in_bucket;
    char owner[OWNER_SIZE], id[ID_SIZE];
    const job_kind *kind;
    job_plan *plan;    /* if NULL, it is made again from the stored request */
    double held_bytes; /* by that plan while the job waits */
    double deadline;
    _Atomic stop_reason stop;
    _Atomic(const char *) phase;
    _Atomic double fraction;
} live_job;

/* The first reason stands, unless it is the time limit, which the job may lift. */
static inline void job_stop(live_job *job, stop_reason reason) {
    stop_reason was = job->stop;
    while ((was == NOT_STOPPED || was == STOPPED_BY_TIME) &&
           !atomic_compare_exchange_weak(&job->stop, &was, reason))
        continue;
}

/* Marks the job running in the store, runs it, and stores how it ended. */
void job_run(live_job *job, const dataset_shelf *shelf, computation_host host);

#endif
