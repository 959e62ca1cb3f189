/* The workers. They are the daemon's only computing threads: BLAS is held to one thread, and libsme
 * shares its loops through pool_execute.
 *
 * A free worker takes the job whose turn it is. If that one is not admitted yet, only small jobs
 * may pass it. If there is none to take, it helps with the loops of running jobs. So one large job
 * uses every core, and many small ones use one each. One more thread, the express lane, runs small
 * jobs only while every worker is on a large one. */
#ifndef SMED_JOBS_POOL_H
#define SMED_JOBS_POOL_H

#include "jobs/turns.h"

#include <sme/context.h>

typedef struct pool pool;

typedef struct pool_item {
    turn turn;
    void (*run)(struct pool_item *); /* may free the item */
    /* Called under the pool's lock, just before `run`. It may be NULL. */
    bool (*admit)(struct pool_item *, bool beside_large_jobs);
} pool_item;

/* Returns NULL if the threads cannot be started. */
pool *pool_new(int workers);

/* Waits for the running jobs. Those that wait are never run. pool_execute still works. */
void pool_stop(pool *self);
void pool_free(pool *self);

/* For an item's turn. Returns NULL when out of memory. */
owner_share *pool_share_of(pool *self, const char *owner);

void pool_submit(pool *self, pool_item *item);

/* Says that an item which was not admitted may be now. */
void pool_reconsider(pool *self);

/* Returns false if the item has already been taken. */
bool pool_withdraw(pool *self, pool_item *item);

/* An sme_executor_fn, for any thread. The caller works too. */
void pool_execute(void *self, size_t count, sme_task_fn task, void *argument);

#endif
