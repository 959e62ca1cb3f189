/* A job that is queued or running in this process, and how a worker runs it. */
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
} job_site;

static inline record_key job_key(const live_job *job) {
    return (record_key){job->owner, job->id};
}

/* The first reason stands, unless it is the time limit, which the job may lift. */
static inline void job_stop(live_job *job, stop_reason reason) {
    stop_reason was = job->stop;
    while ((was == NOT_STOPPED || was == STOPPED_BY_TIME) &&
           !atomic_compare_exchange_weak(&job->stop, &was, reason))
        continue;
}

/* Marks the job running, runs it, and fills in `end`. Returns whether to record that. */
bool job_run(live_job *job, const job_site *site);

/* Hands `end` to the recorder, whose callback may free the job before this returns. */
void job_record_end(live_job *job, const job_site *site);

/* After that: frees the outcome, and undoes what a job made if it is not to succeed. */
void job_clear_up(live_job *job, const job_site *site);

#endif
