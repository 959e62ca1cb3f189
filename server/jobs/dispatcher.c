#include "jobs/dispatcher.h"

#include "util/clock.h"
#include "util/log.h"

#include <math.h>

/* This is also how fresh a job's progress is on other replicas. */
#define LONGEST_BEAT_SECONDS 0.5

static store *store_of(const dispatcher *self) {
    return self->parts.shelf->store;
}

static void on_event(void *user, store_event event, record_key key) {
    dispatcher *self = user;
    if (event == DATASET_WAS_DELETED) {
        dataset_forget(self->parts.shelf, key);
    } else if (event == JOB_WAS_ENDED) {
        roster_abandon(self->parts.roster, key.id);
        waiters_wake(self->parts.waiters, key.id);
    } else {
        if (event == STORE_CAME_BACK)
            self->missed_events = true;
        ticker_poke(&self->thread);
    }
}

static bool note_unended(void *unended, const job_record *job) {
    *(bool *)unended = !job_has_ended(job->status);
    return false;
}

static bool wake_forgotten_waiters(dispatcher *self, problem *error) {
    buffer list = {0};
    waiters_list(self->parts.waiters, &list);
    bool ok = !list.failed || fail_memory(error);
    for (size_t at = 0; ok && at < list.length; at += sizeof(awaited_job)) {
        const awaited_job *job = (const awaited_job *)(list.data + at);
        bool unended = false;
        ok = store_of(self)->find_jobs(store_of(self),
                                       &(record_filter){.key = {job->owner, job->id}}, note_unended,
                                       &unended, error);
        if (ok && !unended)
            waiters_wake(self->parts.waiters, job->id);
    }
    buffer_free(&list);
    return ok;
}

static bool catch_up(dispatcher *self, problem *error) {
    store *catalogue = store_of(self);
    self->has_recovered = self->has_recovered ||
                          catalogue->recover_jobs(catalogue, true, self->parts.interrupted, error);
    if (!self->has_recovered || !atomic_exchange(&self->missed_events, false))
        return self->has_recovered;
    self->in_touch_since = monotonic_seconds();
    if (wake_forgotten_waiters(self, error))
        return true;
    self->missed_events = true;
    return false;
}

static bool renew_leases(dispatcher *self, problem *error) {
    store *catalogue = store_of(self);
    buffer list = {0};
    roster_list(self->parts.roster, &list);
    bool ok = !list.failed || fail_memory(error);
    for (size_t at = 0; ok && at < list.length; at += sizeof(held_job)) {
        const held_job *job = (const held_job *)(const void *)(list.data + at);
        bool held = true;
        ok =
            catalogue->shared->renew(catalogue, job->id, job->attempt, job->progress, &held, error);
        if (ok && !held)
            roster_abandon(self->parts.roster, job->id);
    }
    buffer_free(&list);
    return ok;
}

static double beat_seconds(const dispatcher *self) {
    return fmin(LONGEST_BEAT_SECONDS, self->parts.lease_seconds / 4.0);
}

/* While the database was down every lease may have run out, so the others get time to renew. */
static bool beat(dispatcher *self, problem *error) {
    store *catalogue = store_of(self);
    double now = monotonic_seconds();
    if (now < self->next_renewal)
        return true;
    self->next_renewal = now + beat_seconds(self);
    bool may_take_over = now > self->in_touch_since + self->parts.lease_seconds / 2.0;
    int queued = 0;
    bool ok = renew_leases(self, error) &&
              (!may_take_over ||
               catalogue->recover_jobs(catalogue, false, self->parts.interrupted, error)) &&
              catalogue->shared->count_queued(catalogue, NULL, &queued, error);
    self->queued = queued;
    return ok;
}

/* An express lane that has had an overrun wants the newest job, as it would from its own queue, and
 * gets a claim to itself. Otherwise one claim serves every lane that wants a job. Returns false if
 * none does. */
static bool choose_sizes(dispatcher *self, job_claim *wish) {
    pool_state lanes = pool_get_state(self->parts.workers);
    const bool *wants = lanes.wants_job;
    for (job_size size = SMALL_JOB; size <= TINY_JOB; size++) {
        if (lanes.evictions[size] != self->evictions_seen[size])
            order_note_overrun(&self->orders[size]);
        self->evictions_seen[size] = lanes.evictions[size];
        if (wants[size] && order_is_newest_first(&self->orders[size])) {
            wish->largest = size;
            wish->no_tiny_jobs = size != TINY_JOB;
            wish->newest_first = true;
            return true;
        }
    }
    wish->largest = wants[LARGE_JOB] ? LARGE_JOB : wants[SMALL_JOB] ? SMALL_JOB : TINY_JOB;
    wish->no_tiny_jobs = !wants[TINY_JOB];
    return wants[wish->largest];
}

/* A job whose lease was lost may be queued again while it is still stopping here. */
static void list_held(const dispatcher *self, buffer *ids) {
    buffer list = {0};
    roster_list(self->parts.roster, &list);
    buffer_append_text(ids, "");
    for (size_t at = 0; at < list.length; at += sizeof(held_job)) {
        buffer_append_text(ids, list.data + at + offsetof(held_job, id));
        buffer_append_text(ids, ",");
    }
    ids->failed |= list.failed;
    buffer_free(&list);
}

typedef struct {
    roster *roster;
    live_job *job;
} claiming;

/* If there is no memory for it, its lease runs out. */
static bool make_job(void *user, const job_record *record) {
    claiming *c = user;
    c->job = roster_make_job(c->roster, record);
    return false;
}

static bool claim_job(dispatcher *self, bool *may_be_more, problem *error) {
    memory_budget *budget = self->parts.budget;
    job_claim wish = {.free_memory = (int64_t)(budget->total - budget_taken(budget))};
    if (!choose_sizes(self, &wish))
        return true;
    buffer held = {0};
    list_held(self, &held);
    wish.held = held.data;
    claiming c = {self->parts.roster, NULL};
    bool ok = held.failed
                  ? fail_memory(error)
                  : store_of(self)->shared->claim(store_of(self), wish, make_job, &c, error);
    if (ok && c.job) {
        order_note_start(&self->orders[c.job->item.turn.size]);
        roster_enqueue(c.roster, c.job);
    } else {
        if (wish.newest_first) /* There is no backlog to pass. */
            self->orders[wish.largest] = (queue_order){0};
        roster_discard(c.job);
    }
    *may_be_more = ok && (c.job || wish.newest_first);
    buffer_free(&held);
    return ok;
}

static double dispatch(void *user) {
    dispatcher *self = user;
    problem error = {0};
    bool may_be_more = false;
    if (!(catch_up(self, &error) && beat(self, &error) && claim_job(self, &may_be_more, &error)) &&
        error.code != UNAVAILABLE)
        log_line("the shared queue failed: %s", error.detail);
    double until_beat =
        error.code == NO_PROBLEM ? self->next_renewal - monotonic_seconds() : beat_seconds(self);
    problem_clear(&error);
    return may_be_more ? 0 : until_beat;
}

bool dispatcher_start(dispatcher *self, dispatcher_parts parts) {
    self->parts = parts;
    self->missed_events = true;
    pool_watch(parts.workers, &self->thread);
    store_of(self)->shared->watch(store_of(self), on_event, self);
    problem left_to_thread = {0};
    catch_up(self, &left_to_thread); /* so that no reply calls a job running that has crashed */
    problem_clear(&left_to_thread);
    return ticker_start(&self->thread, dispatch, self);
}

void dispatcher_stop(dispatcher *self) {
    if (self->parts.shelf)
        store_of(self)->shared->watch(store_of(self), NULL, NULL);
    ticker_stop(&self->thread);
}
