#include "jobs/scheduler.h"

#include "bounds.h"
#include "codec/json_writer.h"
#include "jobs/live_job.h"
#include "util/clock.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    BUCKETS = 4096,
    MAX_CRASHES = 3,
};

#define SMALL_WORK 1e8                    /* a few dozen milliseconds */
#define MAX_HELD_BYTES (512.0 * MEBIBYTE) /* of the plans of waiting jobs */

LIST_HEAD(job_list, live_job);

/* Locks are taken in the order store, scheduler, pool. */
struct scheduler {
    scheduler_parts parts;
    pthread_mutex_t lock;
    int waiting, running;
    double held_bytes;
    bool stopping;
    struct job_list buckets[BUCKETS];
};

scheduler *scheduler_new(scheduler_parts parts) {
    scheduler *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->parts = parts;
    pthread_mutex_init(&self->lock, NULL);
    return self;
}

static struct job_list *bucket_of(scheduler *self, const char *id) {
    return &self->buckets[hash_text(id, strlen(id)) % BUCKETS];
}

static live_job *find(scheduler *self, const char *id) {
    live_job *job = LIST_FIRST(bucket_of(self, id));
    while (job && strcmp(job->id, id) != 0)
        job = LIST_NEXT(job, in_bucket);
    return job;
}

static void free_job(live_job *job) {
    if (job)
        plan_free(job->plan);
    free(job);
}

static void leave_queue(scheduler *self, const live_job *job) {
    self->waiting--;
    self->held_bytes -= job->held_bytes;
}

static void run(pool_item *item) {
    live_job *job = (live_job *)item;
    scheduler *self = job->scheduler;
    pthread_mutex_lock(&self->lock);
    leave_queue(self, job);
    self->running++;
    pthread_mutex_unlock(&self->lock);

    job_run(job, self->parts.shelf, self->parts.host);

    pthread_mutex_lock(&self->lock);
    LIST_REMOVE(job, in_bucket);
    self->running--;
    pthread_mutex_unlock(&self->lock);
    waiters_wake(self->parts.waiters, job->id);
    free_job(job);
}

static live_job *new_job(scheduler *self, const job_kind *kind, record_key key) {
    live_job *job = malloc(sizeof *job);
    if (!job)
        return NULL;
    *job = (live_job){.item.run = run,
                      .scheduler = self,
                      .kind = kind,
                      .deadline = INFINITY,
                      .phase = "starting"};
    snprintf(job->owner, sizeof job->owner, "%s", key.owner);
    snprintf(job->id, sizeof job->id, "%s", key.id);
    return job;
}

/* The job has a place in the queue. A long queue of large plans would exhaust memory, so past a
 * bound they are dropped, and made again when their turn comes. */
static void enqueue(scheduler *self, live_job *job) {
    job_plan *dropped = NULL;
    job->item.small = job->plan && job->plan->work < SMALL_WORK;
    pthread_mutex_lock(&self->lock);
    if (job->plan && self->held_bytes > MAX_HELD_BYTES) {
        dropped = job->plan;
        job->plan = NULL;
    }
    self->held_bytes += job->held_bytes = job->plan ? ceil(job->plan->memory) : 0;
    job->stop = self->stopping ? STOPPED_BY_SHUTDOWN : NOT_STOPPED;
    LIST_INSERT_HEAD(bucket_of(self, job->id), job, in_bucket);
    pool_submit(self->parts.workers, &job->item);
    pthread_mutex_unlock(&self->lock);
    plan_free(dropped);
}

static int change_waiting(scheduler *self, int change) {
    pthread_mutex_lock(&self->lock);
    int waiting = self->waiting += change;
    pthread_mutex_unlock(&self->lock);
    return waiting;
}

static bool check_request(const scheduler *self, live_job *job, const buffer *request,
                          problem *error) {
    computation work;
    if (computation_open(&work, self->parts.host, error))
        job->plan = plan_make(
            job->kind, request,
            (job_inputs){.shelf = self->parts.shelf, .work = &work, .job = {job->owner, job->id}},
            error);
    computation_close(&work);
    return job->plan != NULL;
}

static bool store_job(scheduler *self, const live_job *job, const buffer *request, problem *error) {
    store *catalogue = self->parts.shelf->store;
    job_record record = {.key = {job->owner, job->id},
                         .kind = job->kind->name,
                         .dataset = *job->plan->dataset ? job->plan->dataset : NULL,
                         .created_at = wall_milliseconds()};
    bool ok = change_waiting(self, 1) <= self->parts.max_queue ||
              fail(error, QUEUE_FULL,
                   "The queue is at its limit of %d jobs (--max-queue). Try again "
                   "shortly, or cancel some.",
                   self->parts.max_queue);
    ok = ok && catalogue->add_job(catalogue, &record, request, error);
    if (!ok)
        change_waiting(self, -1);
    return ok;
}

bool scheduler_submit(scheduler *self, const job_kind *kind, const char *owner,
                      const buffer *request, char id[ID_SIZE], problem *error) {
    if (!make_id("job", id, error))
        return false;
    live_job *job = new_job(self, kind, (record_key){owner, id});
    if (!job)
        return fail_memory(error);
    if (!check_request(self, job, request, error) || !store_job(self, job, request, error)) {
        free_job(job);
        return false;
    }
    enqueue(self, job);
    return true;
}

typedef struct {
    scheduler *self;
    bool exhausted;
} recovery;

static bool requeue(void *user, const job_record *record) {
    recovery *r = user;
    live_job *job = new_job(r->self, find_job_kind(record->kind), record->key);
    r->exhausted = !job;
    if (job) {
        change_waiting(r->self, 1);
        enqueue(r->self, job);
    }
    return !r->exhausted;
}

bool scheduler_recover(scheduler *self, problem *error) {
    problem interrupted = {0};
    problem_set(&interrupted, INTERRUPTED,
                "The daemon died %d times while this job was running, so it is not tried again. It "
                "may need more memory than there is.",
                MAX_CRASHES);
    buffer json = {0};
    json_problem(&json, &interrupted);
    store *catalogue = self->parts.shelf->store;
    recovery r = {self, json.failed};
    bool ok = r.exhausted ||
              catalogue->recover_jobs(catalogue, MAX_CRASHES, json.data, requeue, &r, error);
    buffer_free(&json);
    return ok && (!r.exhausted || fail_memory(error));
}

/* After the store has been told. */
static void abandon(scheduler *self, const char *id) {
    pthread_mutex_lock(&self->lock);
    live_job *job = find(self, id);
    bool withdrawn = job && pool_withdraw(self->parts.workers, &job->item);
    if (withdrawn) {
        leave_queue(self, job);
        LIST_REMOVE(job, in_bucket);
    } else if (job) {
        job_stop(job, STOPPED_BY_USER);
    }
    pthread_mutex_unlock(&self->lock);
    free_job(withdrawn ? job : NULL);
    waiters_wake(self->parts.waiters, id);
}

bool scheduler_cancel(scheduler *self, record_key key, bool *done, problem *error) {
    store *catalogue = self->parts.shelf->store;
    job_change change = {.to = JOB_CANCELLED, .seconds = NAN};
    bool ok = catalogue->change_job(catalogue, key, change, done, error);
    if (*done)
        abandon(self, key.id);
    return ok;
}

bool scheduler_delete(scheduler *self, record_key key, bool *done, problem *error) {
    store *catalogue = self->parts.shelf->store;
    bool ok = catalogue->delete_job(catalogue, key, done, error);
    if (*done)
        abandon(self, key.id);
    return ok;
}

scheduler_load scheduler_get_load(scheduler *self) {
    pthread_mutex_lock(&self->lock);
    scheduler_load load = {.queued = self->waiting, .running = self->running};
    pthread_mutex_unlock(&self->lock);
    return load;
}

job_progress scheduler_progress(scheduler *self, const char *id) {
    pthread_mutex_lock(&self->lock);
    const live_job *job = find(self, id);
    job_progress progress = {job ? job->phase : "starting", job ? job->fraction : 0};
    pthread_mutex_unlock(&self->lock);
    return progress;
}

void scheduler_stop(scheduler *self) {
    pthread_mutex_lock(&self->lock);
    self->stopping = true;
    for (int b = 0; b < BUCKETS; b++)
        for (live_job *job = LIST_FIRST(&self->buckets[b]); job; job = LIST_NEXT(job, in_bucket))
            job_stop(job, STOPPED_BY_SHUTDOWN);
    pthread_mutex_unlock(&self->lock);
    pool_stop(self->parts.workers);
}

void scheduler_free(scheduler *self) {
    for (int b = 0; self && b < BUCKETS; b++)
        for (live_job *job = LIST_FIRST(&self->buckets[b]), *next; job; job = next) {
            next = LIST_NEXT(job, in_bucket);
            free_job(job);
        }
    free(self);
}
