#include "jobs/recorder.h"

#include "codec/json_writer.h"
#include "util/log.h"

#define RETRY_SECONDS 0.25
#define IDLE_SECONDS 3600

void report_failure(job_report *report, const problem *cause) {
    static const char out_of_memory[] =
        "{\"title\":\"Out of memory\",\"status\":503,\"code\":\"out_of_memory\",\"detail\":\"The "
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

/* Takes some from the head of `queue`, and adds those that are to be tried again to `failed`. */
static void record_some(recorder *self, struct report_queue *queue, struct report_queue *failed) {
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
        if (takes_another_try(report, &failures[i]))
            STAILQ_INSERT_TAIL(failed, report, in_queue);
        else
            finish(report);
    }
}

static double record_queued(void *user) {
    recorder *self = user;
    struct report_queue taken = STAILQ_HEAD_INITIALIZER(taken);
    struct report_queue failed = STAILQ_HEAD_INITIALIZER(failed);
    pthread_mutex_lock(&self->lock);
    STAILQ_CONCAT(&taken, &self->queue);
    pthread_mutex_unlock(&self->lock);
    while (!STAILQ_EMPTY(&taken))
        record_some(self, &taken, &failed);
    if (STAILQ_EMPTY(&failed))
        return IDLE_SECONDS;
    pthread_mutex_lock(&self->lock);
    STAILQ_CONCAT(&self->queue, &failed);
    pthread_mutex_unlock(&self->lock);
    return RETRY_SECONDS;
}

bool recorder_start(recorder *self, store *catalogue) {
    *self = (recorder){.store = catalogue,
                       .lock = PTHREAD_MUTEX_INITIALIZER,
                       .queue = STAILQ_HEAD_INITIALIZER(self->queue)};
    return ticker_start(&self->thread, record_queued, self);
}

void recorder_stop(recorder *self) {
    ticker_stop(&self->thread);
    record_queued(self);
    for (job_report *report; (report = STAILQ_FIRST(&self->queue));) {
        STAILQ_REMOVE_HEAD(&self->queue, in_queue);
        finish(report);
    }
}

void record_soon(recorder *self, job_report *report) {
    pthread_mutex_lock(&self->lock);
    STAILQ_INSERT_TAIL(&self->queue, report, in_queue);
    pthread_mutex_unlock(&self->lock);
    ticker_poke(&self->thread);
}

bool record_now(recorder *self, job_report *report) {
    problem failure = {0};
    self->store->change_jobs(self->store, &report->change, &failure, 1);
    bool ok = failure.code == NO_PROBLEM;
    if (takes_another_try(report, &failure))
        record_soon(self, report);
    else
        finish(report);
    return ok;
}
