/* The threads that run jobs, in three lanes.
 *
 *   The workers take large and small jobs in turn, and keep a job until it ends. A worker with no
 *   job helps with the loops of those that are running. So one large job uses every core, and many
 *   use one each.
 *   The small lane takes the small jobs that no worker is free for.
 *   The tiny lane takes all the tiny jobs. It alone does not run in the background.
 *
 * A job's size is an estimate, so the last two, the express lanes, go by what a job really takes.
 * One that overruns is evicted: it loses its place at once, and is asked to stop, so that it can be
 * submitted again as the next size up. Long work thus ends up with the workers, and a job in an
 * express lane never waits for them. */
#ifndef SMED_JOBS_POOL_H
#define SMED_JOBS_POOL_H

#include "jobs/turns.h"
#include "util/ticker.h"

#include <sme/context.h>

typedef struct pool pool;

/* The caller sets the first three. */
typedef struct pool_item {
    turn turn;
    void (*run)(struct pool_item *); /* may free the item */
    /* Called under the pool's lock. If it returns true the item is run. It may be NULL. */
    bool (*admit)(struct pool_item *, bool may_take_all_memory);
    const atomic_bool *evicted; /* for `run` to watch */
} pool_item;

/* Returns NULL if the threads cannot be started. */
pool *pool_new(int workers);

/* Waits for the running jobs. Those that wait are never run. pool_execute still works. */
void pool_stop(pool *self);
void pool_free(pool *self);

/* For an item's turn. Returns NULL when out of memory. */
owner_share *pool_share_of(pool *self, const char *owner);

void pool_submit(pool *self, pool_item *item);

/* The same, but it wakes no thread, which would then wait for a lock that the caller holds. Call
 * pool_reconsider once that is free. */
void pool_add(pool *self, pool_item *item);

/* Says that an item which was not admitted may be now. */
void pool_reconsider(pool *self);

/* Returns false if the item has already been taken. */
bool pool_withdraw(pool *self, pool_item *item);

typedef struct {
    /* Whether the lane could use another job. An express lane wants one waiting, since that is what
     * makes it evict a job early. */
    bool wants_job[JOB_SIZES];
    int64_t evictions[JOB_SIZES]; /* since the pool began */
} pool_state;

pool_state pool_get_state(pool *self);

/* Has `watcher` poked whenever a lane's place falls free, until the pool stops. */
void pool_watch(pool *self, ticker *watcher);

/* An sme_executor_fn, for any thread. The caller works too. */
void pool_execute(void *self, size_t count, sme_task_fn task, void *argument);

#endif
