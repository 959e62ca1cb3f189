/* Whose job is next in a lane. It is that of the owner with the fewest jobs running there, and
 * among those the one who has gone longest without a start there. So a thousand jobs of one owner
 * delay another's by one job, and busy owners end up with equal numbers of workers.
 *
 * A lane is known by the largest jobs that it runs. The workers' lane, LARGE_JOB, also runs small
 * jobs; the other two run only their own size. An owner's jobs go oldest first, except as
 * `queue_order` says.
 *
 * Nothing here takes a lock. */
#ifndef SMED_JOBS_TURNS_H
#define SMED_JOBS_TURNS_H

#include "store/store.h"

#include <stdatomic.h>
#include <sys/queue.h>

enum {
    JOB_SIZES = TINY_JOB + 1,
    OWNER_BUCKETS = 256
};

/* Which end of a queue is served. A job that overruns its lane may be the first of a thousand like
 * it, so the newest jobs go next. When one of those overruns too, or enough have passed, the oldest
 * go again. A new job then waits for two overruns at most, and no old one waits for ever.
 * A zeroed order serves the oldest. */
typedef struct {
    int newest_turns;
    bool took_newest;
} queue_order;

void order_note_start(queue_order *self);
void order_note_overrun(queue_order *self);

static inline bool order_is_newest_first(const queue_order *self) {
    return self->newest_turns > 0;
}

typedef struct owner_share owner_share;

/* The caller sets the first two, and zeroes the rest. */
typedef struct turn {
    owner_share *share;
    job_size size;
    bool waiting;
    uint64_t arrival;
    TAILQ_ENTRY(turn) in_queue;
} turn;

TAILQ_HEAD(turn_queue, turn);

typedef struct {
    int running;
    uint64_t last_start;
    queue_order order;
} lane_share;

/* Lasts as long as the turns do. There are no more of them than there have been keys. */
struct owner_share {
    atomic_int places; /* in the queue: for whoever limits them, who needs no lock */
    struct turn_queue queues[JOB_SIZES];
    lane_share lanes[JOB_SIZES];
    SLIST_ENTRY(owner_share) in_bucket;
    TAILQ_ENTRY(owner_share) in_line; /* while it has a job waiting */
    char owner[OWNER_SIZE];
};

typedef struct {
    TAILQ_HEAD(, owner_share) line;
    uint64_t clock; /* numbers the arrivals and the starts */
    int waiting[JOB_SIZES];
    SLIST_HEAD(, owner_share) buckets[OWNER_BUCKETS];
} turns;

void turns_init(turns *self);
void turns_free(turns *self);

/* Returns NULL when out of memory. */
owner_share *turns_share_of(turns *self, const char *owner);

/* A job that has been here before keeps its age. */
void turns_add(turns *self, turn *job);
void turns_remove(turns *self, turn *job);

/* Returns NULL if no job waits for the lane. */
turn *turns_next(const turns *self, job_size lane);

/* The first job of a size that `accept` takes, whosever turn it is; or NULL. */
turn *turns_find(const turns *self, job_size size, bool (*accept)(turn *));

/* Removes the job, and counts it as running in the lane until turns_end. */
void turns_start(turns *self, turn *job, job_size lane);
void turns_end(owner_share *share, job_size lane);

#endif
