/* Tells the store that jobs have started and ended.
 *
 * A small job takes less time than a sync of the disk, so its worker does not wait: one thread
 * records whatever has gathered, in one commit. That thread also keeps trying an end that could not
 * be recorded, while the disk is full or the database is down. */
#ifndef SMED_JOBS_RECORDER_H
#define SMED_JOBS_RECORDER_H

#include "store/store.h"
#include "util/ticker.h"

#include <sys/queue.h>

typedef struct job_report {
    job_change change;
    buffer error;                          /* which `change` points into */
    void (*recorded)(struct job_report *); /* or given up; may be NULL; may free the report */
    bool is_queued, has_failed_before;
    STAILQ_ENTRY(job_report) in_queue;
} job_report;

STAILQ_HEAD(report_queue, job_report);

typedef struct {
    store *store;
    ticker thread;
    pthread_mutex_t lock; /* guards the rest */
    struct report_queue queue;
    double due; /* when the queue is to be recorded */
} recorder;

/* Makes it the report of a failure. */
void report_failure(job_report *report, const problem *cause);

/* The recorder must then stay where it is. Stop it even if this fails. */
bool recorder_start(recorder *self, store *catalogue);

/* Tries what is left once more. A job whose end is still not recorded is recovered later, as after
 * a crash. */
void recorder_stop(recorder *self);

/* A start waits a few milliseconds, and is dropped if its end comes first: an end also says when
 * its job began. */
void record_start_soon(recorder *self, job_report *start);
void record_end_soon(recorder *self, job_report *end, job_report *start);

/* In the caller's thread, unless it fails and is left for later. A start is never left. Returns
 * false if the store failed. */
bool record_now(recorder *self, job_report *report);

#endif
