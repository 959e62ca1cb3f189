/* Whose job is next. It is that of the owner with the fewest jobs running, and among those the one
 * who has gone longest without one. An owner's own jobs go oldest first. So a thousand jobs of one
 * owner delay another's by one job, and busy owners end up with equal numbers of workers.
 *
 * Nothing here takes a lock. */
#ifndef SMED_JOBS_TURNS_H
#define SMED_JOBS_TURNS_H

#include "store/store.h"

#include <stdatomic.h>
#include <sys/queue.h>

typedef struct owner_share owner_share;

/* The caller sets the first two, and zeroes the rest. */
typedef struct turn {
    owner_share *share;
    bool small;
    bool waiting;
    uint64_t order;
    TAILQ_ENTRY(turn) in_lane;
} turn;

TAILQ_HEAD(lane, turn);

/* Lasts as long as the turns do. There are no more of them than there have been keys. */
struct owner_share {
    atomic_int places; /* in the queue: for whoever limits them, who needs no lock */
    int running;
    struct lane small, large;
    SLIST_ENTRY(owner_share) in_bucket;
    TAILQ_ENTRY(owner_share) in_line; /* while it has a job waiting */
    char owner[OWNER_SIZE];
};

enum {
    OWNER_BUCKETS = 256
};

typedef struct {
    TAILQ_HEAD(, owner_share) line;
    uint64_t added;
    SLIST_HEAD(, owner_share) buckets[OWNER_BUCKETS];
} turns;

void turns_init(turns *self);
void turns_free(turns *self);

/* Returns NULL when out of memory. */
owner_share *turns_share_of(turns *self, const char *owner);

/* One that has been here before goes ahead of its owner's others. */
void turns_add(turns *self, turn *job);
void turns_remove(turns *self, turn *job);

/* Returns NULL if none waits. */
turn *turns_next(const turns *self, bool small_only);

/* When a job of the share starts, with 1, and when it ends, with -1. */
void turns_count_running(turns *self, owner_share *share, int change);

#endif
