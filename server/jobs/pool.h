/* The workers. They are the daemon's only computing threads: BLAS is held to one thread, and libsme
 * shares its loops through pool_execute.
 *
 * A free worker takes the oldest job. If none waits, it helps with the loops of running jobs. So
 * one large job uses every core, and many small ones use one each. One more thread, the express
 * lane, runs small jobs only while every worker is on a large one. */
#ifndef SMED_JOBS_POOL_H
#define SMED_JOBS_POOL_H

#include <sme/context.h>
#include <stdint.h>
#include <sys/queue.h>

typedef struct pool pool;

/* The caller sets the first two. `run` may free the item. */
typedef struct pool_item {
    void (*run)(struct pool_item *);
    bool small;
    bool waiting;
    uint64_t order;
    TAILQ_ENTRY(pool_item) in_lane;
} pool_item;

/* Returns NULL if the threads cannot be started. */
pool *pool_new(int workers);

/* Waits for the running jobs. Those that wait are never run. pool_execute still works. */
void pool_stop(pool *self);
void pool_free(pool *self);

void pool_submit(pool *self, pool_item *item);

/* Returns false if the item has already been taken. */
bool pool_withdraw(pool *self, pool_item *item);

/* An sme_executor_fn, for any thread. The caller works too. */
void pool_execute(void *self, size_t count, sme_task_fn task, void *argument);

#endif
