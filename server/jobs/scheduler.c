#include "jobs/scheduler.h"

#include "codec/json_writer.h"
#include "jobs/dispatcher.h"
#include "util/clock.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Estimated operations. The pool's allowances of time are set by these. */
#define SMALL_WORK 1e8 /* a few dozen milliseconds */
#define TINY_WORK 2e6  /* under a millisecond */

struct scheduler {
    scheduler_parts parts;
    store *store;
    roster *roster;
    recorder recorder;
    dispatcher dispatcher;
    expiry expiry;
    buffer interrupted; /* the error of a job that has crashed too often */
    _Atomic int64_t cancelled;
    _Atomic int64_t abandoned; /* jobs that were cancelled or deleted */
};

static void write_interrupted(buffer *out) {
    problem interrupted = {0};
    problem_set(&interrupted, INTERRUPTED,
                "The daemon died %d times while this job was running, so it is not tried again. It "
                "may need more memory than there is.",
                MAX_CRASHES);
    json_problem(out, &interrupted);
}

scheduler *scheduler_new(scheduler_parts parts) {
    scheduler *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->parts = parts;
    self->store = parts.shelf->store;
    write_interrupted(&self->interrupted);
    job_environment environment = {parts.shelf, parts.host, &self->recorder,
                                   parts.longest_job_seconds};
    self->roster = roster_new((roster_parts){environment, parts.workers, parts.waiters});
    if (recorder_start(&self->recorder, self->store) && self->roster && !self->interrupted.failed)
        return self;
    recorder_stop(&self->recorder);
    scheduler_free(self);
    return NULL;
}

typedef struct {
    roster *roster;
    bool exhausted;
} recovery;

static bool requeue(void *user, const job_record *record) {
    recovery *r = user;
    live_job *job = roster_make_job(r->roster, record);
    r->exhausted = !job;
    if (job) {
        job->recovered = true;
        roster_enqueue(r->roster, job);
    }
    return !r->exhausted;
}

static bool resume_jobs(scheduler *self, problem *error) {
    recovery r = {self->roster, false};
    return self->store->recover_jobs(self->store, true, self->interrupted.data, error) &&
           self->store->find_queued_jobs(self->store, requeue, &r, error) &&
           (!r.exhausted || fail_memory(error));
}

bool scheduler_start(scheduler *self, problem *error) {
    const scheduler_parts *p = &self->parts;
    if (!expiry_start(&self->expiry, self->store, p->keep))
        return fail_memory(error);
    if (!self->store->shared)
        return resume_jobs(self, error);
    dispatcher_parts parts = {
        p->shelf,         self->roster,          p->waiters, p->host.budget, p->workers,
        p->lease_seconds, self->interrupted.data};
    return dispatcher_start(&self->dispatcher, parts) || fail_memory(error);
}

void scheduler_stop(scheduler *self) {
    dispatcher_stop(&self->dispatcher);
    roster_stop(self->roster);
    recorder_stop(&self->recorder);
    expiry_stop(&self->expiry);
}

void scheduler_free(scheduler *self) {
    if (!self)
        return;
    roster_free(self->roster);
    buffer_free(&self->interrupted);
    free(self);
}

/* Replicas count the queue and then add to it, so a burst can pass the limit by a few. */
static bool check_room(scheduler *self, const live_job *job, problem *error) {
    int ahead = job->item.turn.share->places - 1;
    const shared_queue *shared = self->store->shared;
    return (!shared || shared->count_queued(self->store, job->owner, &ahead, error)) &&
           (ahead < self->parts.max_queue ||
            fail(error, QUEUE_FULL,
                 "Your queue is at its limit of %d jobs (--max-queue). Try again shortly, or "
                 "cancel some.",
                 self->parts.max_queue));
}

static job_plan *check_request(const scheduler *self, const submission *job, problem *error) {
    computation work;
    job_inputs inputs = {.shelf = self->parts.shelf, .work = &work, .job = {job->owner, job->id}};
    job_plan *plan = computation_open(&work, self->parts.host, error)
                         ? plan_make(job->kind, job->request, inputs, error)
                         : NULL;
    computation_close(&work);
    return plan;
}

static void size_up(const memory_budget *budget, const job_plan *plan, job_record *record) {
    double memory = fmin(plan->memory + plan->data_memory, budget_for_large_work(budget));
    record->dataset = *plan->dataset ? plan->dataset : NULL;
    record->memory = (int64_t)memory;
    bool is_small = plan->work < SMALL_WORK && budget_is_small(budget, memory);
    record->size = !is_small ? LARGE_JOB : plan->work < TINY_WORK ? TINY_JOB : SMALL_JOB;
}

/* The job takes its place before it is checked, so that a full queue is refused at no cost. */
static bool add_job(scheduler *self, submission *asked, retry_token retry, problem *error) {
    job_record record = {
        .key = {asked->owner, asked->id}, .kind = asked->kind->name, .retry = retry};
    if (!make_id("job", asked->id, error))
        return false;
    live_job *job = roster_make_job(self->roster, &record);
    bool ok = (job || fail_memory(error)) && check_room(self, job, error) &&
              (job->plan = check_request(self, asked, error));
    if (ok) {
        size_up(self->parts.host.budget, job->plan, &record);
        job->memory = (double)record.memory;
        job->item.turn.size = record.size;
        record.created_at = wall_milliseconds();
        ok = self->store->add_job(self->store, &record, asked->request, error);
    }
    if (ok && !self->store->shared)
        roster_enqueue(self->roster, job);
    else
        roster_discard(job);
    return ok;
}

typedef struct {
    submission *job;
    int64_t fingerprint;
    bool differs;
} replay;

static bool note_first_try(void *user, const job_record *first) {
    replay *r = user;
    r->differs =
        first->retry.fingerprint != r->fingerprint || strcmp(first->kind, r->job->kind->name) != 0;
    r->job->replayed = true;
    snprintf(r->job->id, ID_SIZE, "%s", first->key.id);
    return false;
}

static bool find_first_try(scheduler *self, submission *job, retry_token retry, problem *error) {
    replay r = {job, retry.fingerprint, false};
    record_filter filter = {.key.owner = job->owner, .retry_key = retry.key};
    return self->store->find_jobs(self->store, &filter, note_first_try, &r, error) &&
           (!r.differs || fail_key_reused(job->id, error));
}

/* A retry is looked for first, so that it is answered even if its data set has gone since, or the
 * queue has filled. Of two tries that arrive together the store takes one. */
bool scheduler_submit(scheduler *self, submission *job, problem *error) {
    job->abandoned_before = self->abandoned;
    if (!job->retry_key)
        return add_job(self, job, (retry_token){0}, error);
    retry_token retry = {job->retry_key,
                         extend_fingerprint(0, job->request->data, job->request->length)};
    if (!find_first_try(self, job, retry, error))
        return false;
    if (job->replayed || add_job(self, job, retry, error))
        return true;
    if (error->code != CONFLICT)
        return false;
    problem_clear(error);
    return find_first_try(self, job, retry, error) && (job->replayed || fail_key_freed(error));
}

/* A job that has been cancelled or deleted may still be on the roster. */
bool scheduler_will_wake(scheduler *self, const submission *job) {
    return !self->store->shared && !job->replayed && roster_holds(self->roster, job->id) &&
           self->abandoned == job->abandoned_before;
}

/* After the store has been told. */
static void abandon(scheduler *self, const char *id) {
    self->abandoned++;
    roster_abandon(self->roster, id);
    waiters_wake(self->parts.waiters, id);
}

bool scheduler_cancel(scheduler *self, record_key key, bool *done, problem *error) {
    job_change change = {.key = key,
                         .attempt = ANY_ATTEMPT,
                         .to = JOB_CANCELLED,
                         .finished_at = wall_milliseconds(),
                         .seconds = NAN};
    self->store->change_jobs(self->store, &change, error, 1);
    *done = change.changed;
    self->cancelled += *done;
    if (*done)
        abandon(self, key.id);
    return error->code == NO_PROBLEM;
}

bool scheduler_delete(scheduler *self, record_key key, bool *done, problem *error) {
    bool ok = self->store->delete_job(self->store, key, done, error);
    if (*done)
        abandon(self, key.id);
    return ok;
}

scheduler_load scheduler_get_load(scheduler *self) {
    roster_count here = roster_get_count(self->roster);
    pool_state lanes = pool_get_state(self->parts.workers);
    scheduler_load load = {.queued = here.waiting + self->dispatcher.queued,
                           .running = here.running,
                           .evicted = lanes.evictions[SMALL_JOB] + lanes.evictions[TINY_JOB],
                           .reserved_bytes = budget_taken(self->parts.host.budget)};
    memcpy(load.ended, here.ended, sizeof load.ended);
    load.ended[JOB_CANCELLED] = self->cancelled;
    return load;
}

job_progress scheduler_progress(scheduler *self, const job_record *job) {
    job_progress progress = job->progress.phase ? job->progress : (job_progress){"starting", 0};
    roster_get_progress(self->roster, job->key.id, &progress);
    return progress;
}
