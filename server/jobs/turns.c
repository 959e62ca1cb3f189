#include "jobs/turns.h"

#include <stdio.h>
#include <stdlib.h>

/* This many quick jobs take about as long as the overrun that they pass. */
enum {
    NEWEST_TURNS = 32
};

void order_note_start(queue_order *self) {
    self->took_newest = order_is_newest_first(self);
    self->newest_turns -= self->took_newest;
}

void order_note_overrun(queue_order *self) {
    self->newest_turns = self->took_newest ? 0 : NEWEST_TURNS;
}

void turns_init(turns *self) {
    *self = (turns){.line = TAILQ_HEAD_INITIALIZER(self->line)};
}

void turns_free(turns *self) {
    for (int b = 0; b < OWNER_BUCKETS; b++)
        for (owner_share *share = SLIST_FIRST(&self->buckets[b]), *next; share; share = next) {
            next = SLIST_NEXT(share, in_bucket);
            free(share);
        }
}

owner_share *turns_share_of(turns *self, const char *owner) {
    size_t b = hash_text(owner, strlen(owner)) % OWNER_BUCKETS;
    owner_share *share = SLIST_FIRST(&self->buckets[b]);
    while (share && strcmp(share->owner, owner) != 0)
        share = SLIST_NEXT(share, in_bucket);
    if (share || !(share = calloc(1, sizeof *share)))
        return share;
    snprintf(share->owner, sizeof share->owner, "%s", owner);
    for (int size = 0; size < JOB_SIZES; size++)
        TAILQ_INIT(&share->queues[size]);
    SLIST_INSERT_HEAD(&self->buckets[b], share, in_bucket);
    return share;
}

static bool is_in_line(const owner_share *share) {
    for (int size = 0; size < JOB_SIZES; size++)
        if (!TAILQ_EMPTY(&share->queues[size]))
            return true;
    return false;
}

void turns_add(turns *self, turn *job) {
    if (!is_in_line(job->share))
        TAILQ_INSERT_TAIL(&self->line, job->share, in_line);
    job->waiting = true;
    job->arrival = job->arrival ? job->arrival : ++self->clock;
    self->waiting[job->size]++;
    struct turn_queue *queue = &job->share->queues[job->size];
    turn *older = TAILQ_LAST(queue, turn_queue);
    while (older && older->arrival > job->arrival)
        older = TAILQ_PREV(older, turn_queue, in_queue);
    if (older)
        TAILQ_INSERT_AFTER(queue, older, job, in_queue);
    else
        TAILQ_INSERT_HEAD(queue, job, in_queue);
}

void turns_remove(turns *self, turn *job) {
    job->waiting = false;
    self->waiting[job->size]--;
    TAILQ_REMOVE(&job->share->queues[job->size], job, in_queue);
    if (!is_in_line(job->share))
        TAILQ_REMOVE(&self->line, job->share, in_line);
}

static turn *next_of(const owner_share *share, job_size lane) {
    const struct turn_queue *own = &share->queues[lane];
    if (order_is_newest_first(&share->lanes[lane].order))
        return TAILQ_LAST(own, turn_queue);
    turn *job = TAILQ_FIRST(own);
    turn *small = lane == LARGE_JOB ? TAILQ_FIRST(&share->queues[SMALL_JOB]) : NULL;
    return small && (!job || small->arrival < job->arrival) ? small : job;
}

static bool goes_before(const lane_share *a, const lane_share *b) {
    return a->running != b->running ? a->running < b->running : a->last_start < b->last_start;
}

turn *turns_next(const turns *self, job_size lane) {
    turn *next = NULL;
    for (owner_share *share = TAILQ_FIRST(&self->line); share; share = TAILQ_NEXT(share, in_line)) {
        turn *job = next_of(share, lane);
        if (job && (!next || goes_before(&share->lanes[lane], &next->share->lanes[lane])))
            next = job;
    }
    return next;
}

turn *turns_find(const turns *self, job_size size, bool (*accept)(turn *)) {
    for (owner_share *share = TAILQ_FIRST(&self->line); share; share = TAILQ_NEXT(share, in_line))
        for (turn *job = TAILQ_FIRST(&share->queues[size]); job; job = TAILQ_NEXT(job, in_queue))
            if (accept(job))
                return job;
    return NULL;
}

void turns_start(turns *self, turn *job, job_size lane) {
    turns_remove(self, job);
    lane_share *share = &job->share->lanes[lane];
    share->running++;
    share->last_start = ++self->clock;
    order_note_start(&share->order);
}

void turns_end(owner_share *share, job_size lane) {
    share->lanes[lane].running--;
}
