/* A job that is queued or running in this process, and how a thread of the pool runs it. While it
 * runs, other threads touch only its atomics: they read its progress, and tell it to stop. It sees
 * that at its next report of progress. */
#ifndef SMED_JOBS_LIVE_JOB_H
#define SMED_JOBS_LIVE_JOB_H

#include "jobs/plan.h"
#include "jobs/pool.h"
#include "jobs/recorder.h"

#include <stdatomic.h>

typedef enum {
    NOT_STOPPED,
    STOPPED_BY_STORE, /* which says that it was cancelled or deleted, or is another replica's */
    STOPPED_BY_TIME,
    STOPPED_BY_EVICTION, /* from an express lane */
    STOPPED_BY_SHUTDOWN,
} stop_reason;

typedef struct live_job {
    pool_item item;
    struct roster *roster;
    LIST_ENTRY(live_job) in_bucket, in_all;
    char owner[OWNER_SIZE], id[ID_SIZE];
    const job_kind *kind;
    int attempt;
    bool claimed;      /* from a shared queue, which marked it running */
    bool recovered;    /* from the queue that the last process left */
    job_plan *plan;    /* if NULL, it is made again from the stored request */
    double held_bytes; /* by that plan while the job waits */
    double memory;     /* by which it is admitted */
    memory_account account;
    double time_limit, deadline;
    double last_deadline; /* of any overtime */
    _Atomic stop_reason stop;
    _Atomic(const char *) phase;
    _Atomic double fraction;
    job_report start, end;
    buffer result;
} live_job;

/* What jobs run on. */
typedef struct {
    const dataset_shelf *shelf;
    computation_host host;
    recorder *recorder;
    double longest_seconds; /* of any job; may be infinite */
} job_environment;

static inline record_key job_key(const live_job *job) {
    return (record_key){job->owner, job->id};
}

/* The job may outlive its time limit, by overtime, and an eviction, by starting again. */
static inline bool stop_is_final(stop_reason reason) {
    return reason == STOPPED_BY_STORE || reason == STOPPED_BY_SHUTDOWN;
}

/* A final reason replaces one that is not. Otherwise the first reason stands. */
static inline void job_stop(live_job *job, stop_reason reason) {
    stop_reason was = job->stop;
    while ((was == NOT_STOPPED || (stop_is_final(reason) && !stop_is_final(was))) &&
           !atomic_compare_exchange_weak(&job->stop, &was, reason))
        continue;
}

/* Marks the job running, runs it, and fills in `end`. Returns whether to record that. */
bool job_run(live_job *job, const job_environment *environment);

/* Hands `end` to the recorder, whose callback may free the job before this returns. */
void job_record_end(live_job *job, const job_environment *environment);

/* After that: frees the outcome, and undoes what a job made if it is not to succeed. */
void job_clear_up(live_job *job, const job_environment *environment);

#endif
