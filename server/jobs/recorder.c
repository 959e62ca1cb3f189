#include "jobs/recorder.h"

#include "codec/json_writer.h"
#include "util/clock.h"
#include "util/log.h"

#include <math.h>

#define START_SECONDS 0.01
#define RETRY_SECONDS 0.25
#define IDLE_SECONDS 3600

void report_failure(job_report *report, const problem *cause) {
    static const char out_of_memory[] =
        "{\"type\":\"" PROBLEM_TYPE "out_of_memory\",\"title\":\"Out of "
        "memory\",\"status\":503,\"code\":\"out_of_memory\",\"detail\":\"The "
        "job failed, and the daemon had no memory left to say why.\"}";
    json_problem(&report->error, cause);
    report->change.to = JOB_FAILED;
    report->change.result = NULL;
    report->change.error = report->error.failed ? out_of_memory : report->error.data;
}

/* Whether to try again. A result that the store has no room for becomes the job's failure. */
static bool takes_another_try(job_report *report, problem *failure) {
    if (failure->code == NO_PROBLEM)
        return false;
    const job_change *change = &report->change;
    if (!report->has_failed_before)
        log_line("%s could not be marked %s: %s", change->key.id, job_status_names[change->to],
                 failure->detail);
    report->has_failed_before = true;
    if (change->to == JOB_SUCCEEDED && failure->code != UNAVAILABLE)
        report_failure(report, failure);
    problem_clear(failure);
    return change->to != JOB_RUNNING;
}

static void finish(job_report *report) {
    if (report->recorded)
        report->recorded(report);
}

static void record_after(recorder *self, job_report *report, double delay, job_report *outdated) {
    double due = monotonic_seconds() + delay;
    pthread_mutex_lock(&self->lock);
    if (outdated && outdated->is_queued)
        STAILQ_REMOVE(&self->queue, outdated, job_report, in_queue);
    STAILQ_INSERT_TAIL(&self->queue, report, in_queue);
    report->is_queued = true;
    bool is_sooner = due < self->due;
    self->due = fmin(self->due, due);
    pthread_mutex_unlock(&self->lock);
    if (is_sooner)
        ticker_poke(&self->thread);
}

static void settle(recorder *self, job_report *report, problem *failure) {
    if (takes_another_try(report, failure))
        record_after(self, report, RETRY_SECONDS, NULL);
    else
        finish(report);
}

/* Takes some from the head of `queue`. */
static void record_some(recorder *self, struct report_queue *queue) {
    job_change changes[MAX_CHANGES];
    problem failures[MAX_CHANGES];
    int count = 0;
    for (job_report *r = STAILQ_FIRST(queue); r && count < MAX_CHANGES;
         r = STAILQ_NEXT(r, in_queue)) {
        changes[count] = r->change;
        failures[count++] = (problem){0};
    }
    self->store->change_jobs(self->store, changes, failures, count);
    for (int i = 0; i < count; i++) {
        job_report *report = STAILQ_FIRST(queue);
        STAILQ_REMOVE_HEAD(queue, in_queue);
        report->change.changed = changes[i].changed;
        settle(self, report, &failures[i]);
    }
}

static void record_queued(recorder *self) {
    struct report_queue taken = STAILQ_HEAD_INITIALIZER(taken);
    pthread_mutex_lock(&self->lock);
    STAILQ_CONCAT(&taken, &self->queue);
    for (job_report *report = STAILQ_FIRST(&taken); report; report = STAILQ_NEXT(report, in_queue))
        report->is_queued = false;
    /* More jobs are likely to come, and their starts then need not wake the thread. */
    self->due = STAILQ_EMPTY(&taken) ? INFINITY : monotonic_seconds() + START_SECONDS;
    pthread_mutex_unlock(&self->lock);
    while (!STAILQ_EMPTY(&taken))
        record_some(self, &taken);
}

static double record_when_due(void *user) {
    recorder *self = user;
    pthread_mutex_lock(&self->lock);
    double seconds = fmin(self->due - monotonic_seconds(), IDLE_SECONDS);
    pthread_mutex_unlock(&self->lock);
    if (seconds <= 0)
        record_queued(self);
    return seconds;
}

bool recorder_start(recorder *self, store *catalogue) {
    *self = (recorder){.store = catalogue,
                       .lock = PTHREAD_MUTEX_INITIALIZER,
                       .queue = STAILQ_HEAD_INITIALIZER(self->queue),
                       .due = INFINITY};
    return ticker_start(&self->thread, record_when_due, self);
}

void recorder_stop(recorder *self) {
    ticker_stop(&self->thread);
    record_queued(self);
    for (job_report *report; (report = STAILQ_FIRST(&self->queue));) {
        STAILQ_REMOVE_HEAD(&self->queue, in_queue);
        finish(report);
    }
}

void record_start_soon(recorder *self, job_report *start) {
    record_after(self, start, START_SECONDS, NULL);
}

void record_end_soon(recorder *self, job_report *end, job_report *start) {
    record_after(self, end, 0, start);
}

bool record_now(recorder *self, job_report *report) {
    problem failure = {0};
    self->store->change_jobs(self->store, &report->change, &failure, 1);
    bool ok = failure.code == NO_PROBLEM;
    settle(self, report, &failure);
    return ok;
}
