#include "jobs/roster.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    BUCKETS = 4096,
    HELD_PLANS_SHARE =
        32, /* the plans of waiting jobs take at most one part in so many of memory */
};

LIST_HEAD(job_list, live_job);

/* Locks are taken in the order store, roster, pool, budget. */
struct roster {
    roster_parts parts;
    pthread_mutex_t lock;
    roster_count count;
    double held_bytes;
    bool stopping;
    struct job_list all, buckets[BUCKETS];
};

roster *roster_new(roster_parts parts) {
    roster *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->parts = parts;
    pthread_mutex_init(&self->lock, NULL);
    return self;
}

static struct job_list *bucket_of(roster *self, const char *id) {
    return &self->buckets[hash_text(id, strlen(id)) % BUCKETS];
}

static live_job *find(roster *self, const char *id) {
    live_job *job = LIST_FIRST(bucket_of(self, id));
    while (job && strcmp(job->id, id) != 0)
        job = LIST_NEXT(job, in_bucket);
    return job;
}

static void free_job(live_job *job) {
    plan_free(job->plan);
    free(job);
}

/* These three are called with the lock. After the first, call pool_reconsider without it. */
static void join_queue(roster *self, live_job *job) {
    self->count.waiting++;
    self->held_bytes += job->held_bytes = job->plan ? ceil(job->plan->memory) : 0;
    pool_add(self->parts.workers, &job->item);
}

static void leave_queue(roster *self, const live_job *job) {
    self->count.waiting--;
    self->held_bytes -= job->held_bytes;
    job->item.turn.share->places--;
}

static void remove_from_index(live_job *job) {
    LIST_REMOVE(job, in_bucket);
    LIST_REMOVE(job, in_all);
}

/* Called once the end of a run is in the store. A replica leaves a job that is queued again to the
 * shared queue. */
static void retire(job_report *end) {
    live_job *job = (live_job *)(void *)((char *)end - offsetof(live_job, end));
    roster *self = job->roster;
    job_clear_up(job, &self->parts.environment);
    budget_release(self->parts.environment.host.budget, &job->account); /* the result's part */
    job_change change = end->change;
    pthread_mutex_lock(&self->lock);
    if (!stop_is_final(job->stop))
        job->stop = NOT_STOPPED;
    bool returns =
        change.changed && change.to == JOB_QUEUED && !job->claimed && job->stop == NOT_STOPPED;
    self->count.ended[change.to] += change.changed && job_has_ended(change.to);
    if (returns) {
        job->item.turn.size = change.size;
        job->item.turn.share->places++;
        join_queue(self, job);
    } else {
        remove_from_index(job);
    }
    pthread_mutex_unlock(&self->lock);
    if (returns) {
        pool_reconsider(self->parts.workers);
        return;
    }
    if (change.changed && job_has_ended(change.to))
        waiters_wake(self->parts.waiters, job->id);
    free_job(job);
}

static bool admit(pool_item *item, bool may_take_all_memory) {
    live_job *job = (live_job *)item;
    return budget_admit(job->roster->parts.environment.host.budget, &job->account, job->memory,
                        may_take_all_memory);
}

static void run(pool_item *item) {
    live_job *job = (live_job *)item;
    roster *self = job->roster;
    const job_environment *environment = &self->parts.environment;
    pthread_mutex_lock(&self->lock);
    leave_queue(self, job);
    self->count.running++;
    pthread_mutex_unlock(&self->lock);

    job->end = (job_report){.recorded = retire};
    bool is_news = job_run(job, environment);
    budget_keep(environment->host.budget, &job->account, (double)job->result.length);
    if (is_news)
        job_record_end(job, environment);
    else
        retire(&job->end);

    pthread_mutex_lock(&self->lock);
    self->count.running--;
    pthread_mutex_unlock(&self->lock);
}

live_job *roster_make_job(roster *self, const job_record *record) {
    owner_share *share = pool_share_of(self->parts.workers, record->key.owner);
    live_job *job = share ? malloc(sizeof *job) : NULL;
    if (!job)
        return NULL;
    *job = (live_job){.item = {{.share = share, .size = record->size}, run, admit, NULL},
                      .roster = self,
                      .kind = find_job_kind(record->kind),
                      .attempt = record->attempt,
                      .claimed = record->status == JOB_RUNNING,
                      .memory = (double)record->memory,
                      .phase = "starting"};
    snprintf(job->owner, sizeof job->owner, "%s", record->key.owner);
    snprintf(job->id, sizeof job->id, "%s", record->key.id);
    share->places++;
    return job;
}

void roster_discard(live_job *job) {
    if (!job)
        return;
    job->item.turn.share->places--;
    free_job(job);
}

/* A long queue of large plans would exhaust memory, so past a bound they are dropped, and made
 * again when their turn comes. */
void roster_enqueue(roster *self, live_job *job) {
    job_plan *dropped = NULL;
    pthread_mutex_lock(&self->lock);
    double most = (double)self->parts.environment.host.memory_limit / HELD_PLANS_SHARE;
    if (job->plan && self->held_bytes + job->plan->memory > most) {
        dropped = job->plan;
        job->plan = NULL;
    }
    job->stop = self->stopping ? STOPPED_BY_SHUTDOWN : NOT_STOPPED;
    LIST_INSERT_HEAD(bucket_of(self, job->id), job, in_bucket);
    LIST_INSERT_HEAD(&self->all, job, in_all);
    join_queue(self, job);
    pthread_mutex_unlock(&self->lock);
    pool_reconsider(self->parts.workers);
    plan_free(dropped);
}

void roster_abandon(roster *self, const char *id) {
    pthread_mutex_lock(&self->lock);
    live_job *job = find(self, id);
    bool withdrawn = job && pool_withdraw(self->parts.workers, &job->item);
    if (withdrawn) {
        leave_queue(self, job);
        remove_from_index(job);
    } else if (job) {
        job_stop(job, STOPPED_BY_STORE);
    }
    pthread_mutex_unlock(&self->lock);
    if (withdrawn)
        free_job(job);
}

void roster_get_progress(roster *self, const char *id, job_progress *progress) {
    pthread_mutex_lock(&self->lock);
    const live_job *job = find(self, id);
    if (job && job->stop != STOPPED_BY_STORE)
        *progress = (job_progress){job->phase, job->fraction};
    pthread_mutex_unlock(&self->lock);
}

bool roster_holds(roster *self, const char *id) {
    pthread_mutex_lock(&self->lock);
    bool is_held = find(self, id) != NULL;
    pthread_mutex_unlock(&self->lock);
    return is_held;
}

void roster_list(roster *self, buffer *jobs) {
    pthread_mutex_lock(&self->lock);
    for (const live_job *job = LIST_FIRST(&self->all); job; job = LIST_NEXT(job, in_all)) {
        held_job held = {.attempt = job->attempt, .progress = {job->phase, job->fraction}};
        memcpy(held.id, job->id, ID_SIZE);
        buffer_append(jobs, &held, sizeof held);
    }
    pthread_mutex_unlock(&self->lock);
}

roster_count roster_get_count(roster *self) {
    pthread_mutex_lock(&self->lock);
    roster_count count = self->count;
    pthread_mutex_unlock(&self->lock);
    return count;
}

static live_job *withdraw_claimed(roster *self) {
    pthread_mutex_lock(&self->lock);
    live_job *job = LIST_FIRST(&self->all);
    while (job && !(job->claimed && pool_withdraw(self->parts.workers, &job->item)))
        job = LIST_NEXT(job, in_all);
    pthread_mutex_unlock(&self->lock);
    return job;
}

void roster_stop(roster *self) {
    pthread_mutex_lock(&self->lock);
    self->stopping = true;
    for (live_job *job = LIST_FIRST(&self->all); job; job = LIST_NEXT(job, in_all))
        job_stop(job, STOPPED_BY_SHUTDOWN);
    pthread_mutex_unlock(&self->lock);
    pool_stop(self->parts.workers);
    for (live_job *job; (job = withdraw_claimed(self));)
        run(&job->item); /* which only hands it back */
}

void roster_free(roster *self) {
    for (live_job *job = self ? LIST_FIRST(&self->all) : NULL, *next; job; job = next) {
        next = LIST_NEXT(job, in_all);
        free_job(job);
    }
    free(self);
}
