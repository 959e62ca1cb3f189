#include "jobs/turns.h"

#include <stdio.h>
#include <stdlib.h>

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
    TAILQ_INIT(&share->small);
    TAILQ_INIT(&share->large);
    SLIST_INSERT_HEAD(&self->buckets[b], share, in_bucket);
    return share;
}

static bool is_in_line(const owner_share *share) {
    return !TAILQ_EMPTY(&share->small) || !TAILQ_EMPTY(&share->large);
}

static struct lane *lane_of(const turn *job) {
    return job->small ? &job->share->small : &job->share->large;
}

void turns_add(turns *self, turn *job) {
    if (!is_in_line(job->share))
        TAILQ_INSERT_TAIL(&self->line, job->share, in_line);
    job->waiting = true;
    if (job->order > 0) {
        TAILQ_INSERT_HEAD(lane_of(job), job, in_lane);
        return;
    }
    job->order = ++self->added;
    TAILQ_INSERT_TAIL(lane_of(job), job, in_lane);
}

void turns_remove(turns *self, turn *job) {
    job->waiting = false;
    TAILQ_REMOVE(lane_of(job), job, in_lane);
    if (!is_in_line(job->share))
        TAILQ_REMOVE(&self->line, job->share, in_line);
}

static turn *oldest_of(const owner_share *share, bool small_only) {
    turn *small = TAILQ_FIRST(&share->small);
    turn *large = small_only ? NULL : TAILQ_FIRST(&share->large);
    return small && (!large || small->order < large->order) ? small : large;
}

turn *turns_next(const turns *self, bool small_only) {
    turn *next = NULL;
    for (owner_share *share = TAILQ_FIRST(&self->line); share && !(next && !next->share->running);
         share = TAILQ_NEXT(share, in_line)) {
        turn *job = oldest_of(share, small_only);
        if (job && (!next || share->running < next->share->running))
            next = job;
    }
    return next;
}

void turns_count_running(turns *self, owner_share *share, int change) {
    share->running += change;
    if (!is_in_line(share))
        return;
    TAILQ_REMOVE(&self->line, share, in_line);
    TAILQ_INSERT_TAIL(&self->line, share, in_line);
}
