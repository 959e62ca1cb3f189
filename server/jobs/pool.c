#include "jobs/pool.h"

#include "util/clock.h"

#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

/* An iterative fit opens a loop every few dozen microseconds, sooner than a sleeper can wake. */
#define SPIN_SECONDS 200e-6

typedef struct loop {
    sme_task_fn task;
    void *argument;
    size_t count;
    atomic_size_t next;
    atomic_int helpers;
    TAILQ_ENTRY(loop) in_pool;
} loop;

struct pool {
    pthread_mutex_t lock;
    pthread_cond_t work, express, helper_left;
    turns turns;
    TAILQ_HEAD(, loop) loops;
    atomic_uint arrivals; /* changes whenever there may be a new job to take */
    atomic_uint news;     /* changes whenever there is new work */
    int workers, on_large_jobs;
    bool stopping;
    int thread_count;
    pthread_t threads[];
};

static bool is_admitted(const pool *self, pool_item *item) {
    return !item->admit || item->admit(item, self->on_large_jobs > 0);
}

/* The job that it returns must be run. */
static pool_item *admit_job(pool *self, bool small_only) {
    pool_item *item = (pool_item *)turns_next(&self->turns, small_only);
    if (!item || is_admitted(self, item))
        return item;
    item = item->turn.small ? NULL : (pool_item *)turns_next(&self->turns, true);
    return item && is_admitted(self, item) ? item : NULL;
}

static bool express_is_open(const pool *self) {
    return self->on_large_jobs == self->workers;
}

static void wake_for_job(pool *self) {
    if (turns_next(&self->turns, express_is_open(self)))
        pthread_cond_signal(express_is_open(self) ? &self->express : &self->work);
}

/* This, like the next two, is called with the lock and lets it go meanwhile. */
static void run_job(pool *self, pool_item *item) {
    owner_share *share = item->turn.share;
    bool large = !item->turn.small;
    turns_remove(&self->turns, &item->turn);
    turns_count_running(&self->turns, share, 1);
    self->on_large_jobs += large;
    wake_for_job(self);
    pthread_mutex_unlock(&self->lock);
    item->run(item);
    pthread_mutex_lock(&self->lock);
    self->on_large_jobs -= large;
    turns_count_running(&self->turns, share, -1);
}

static bool run_task(loop *l) {
    size_t index = l->next++;
    if (index < l->count)
        l->task(l->argument, index);
    return index < l->count;
}

static void help(pool *self, loop *l) {
    unsigned arrivals = self->arrivals;
    l->helpers++;
    pthread_mutex_unlock(&self->lock);
    while (self->arrivals == arrivals && run_task(l))
        continue;
    bool was_last = --l->helpers == 0; /* the loop may be gone after this */
    pthread_mutex_lock(&self->lock);
    if (was_last)
        pthread_cond_broadcast(&self->helper_left);
}

static void linger(pool *self) {
    unsigned news = self->news;
    pthread_mutex_unlock(&self->lock);
    for (double until = monotonic_seconds() + SPIN_SECONDS;
         self->news == news && monotonic_seconds() < until;)
        sched_yield();
    pthread_mutex_lock(&self->lock);
}

static loop *open_loop(pool *self) {
    loop *l = TAILQ_FIRST(&self->loops);
    while (l && l->next >= l->count)
        l = TAILQ_NEXT(l, in_pool);
    return l;
}

static void *work(void *argument) {
    pool *self = argument;
    pthread_mutex_lock(&self->lock);
    for (bool expects_loop = false; !self->stopping;) {
        pool_item *item = admit_job(self, false);
        loop *l = item ? NULL : open_loop(self);
        unsigned news = self->news;
        if (item)
            run_job(self, item);
        else if (l)
            help(self, l);
        else if (expects_loop)
            linger(self);
        else
            pthread_cond_wait(&self->work, &self->lock);
        expects_loop = !item && (l || self->news != news);
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

static void *work_express(void *argument) {
    pool *self = argument;
    pthread_mutex_lock(&self->lock);
    while (!self->stopping) {
        pool_item *item = express_is_open(self) ? admit_job(self, true) : NULL;
        if (item)
            run_job(self, item);
        else
            pthread_cond_wait(&self->express, &self->lock);
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

pool *pool_new(int workers) {
    pool *self = calloc(1, sizeof *self + (workers + 1) * sizeof(pthread_t));
    if (!self)
        return NULL;
    pthread_mutex_init(&self->lock, NULL);
    pthread_cond_init(&self->work, NULL);
    pthread_cond_init(&self->express, NULL);
    pthread_cond_init(&self->helper_left, NULL);
    turns_init(&self->turns);
    TAILQ_INIT(&self->loops);
    self->workers = workers;
    for (; self->thread_count <= workers; self->thread_count++)
        if (pthread_create(&self->threads[self->thread_count], NULL,
                           self->thread_count < workers ? work : work_express, self) != 0) {
            pool_free(self);
            return NULL;
        }
    return self;
}

void pool_stop(pool *self) {
    pthread_mutex_lock(&self->lock);
    self->stopping = true;
    pthread_cond_broadcast(&self->work);
    pthread_cond_broadcast(&self->express);
    pthread_mutex_unlock(&self->lock);
    while (self->thread_count > 0)
        pthread_join(self->threads[--self->thread_count], NULL);
}

void pool_free(pool *self) {
    if (!self)
        return;
    pool_stop(self);
    turns_free(&self->turns);
    free(self);
}

owner_share *pool_share_of(pool *self, const char *owner) {
    pthread_mutex_lock(&self->lock);
    owner_share *share = turns_share_of(&self->turns, owner);
    pthread_mutex_unlock(&self->lock);
    return share;
}

static void announce_and_unlock(pool *self) {
    self->arrivals++;
    self->news++;
    wake_for_job(self);
    pthread_mutex_unlock(&self->lock);
}

void pool_submit(pool *self, pool_item *item) {
    pthread_mutex_lock(&self->lock);
    turns_add(&self->turns, &item->turn);
    announce_and_unlock(self);
}

void pool_reconsider(pool *self) {
    pthread_mutex_lock(&self->lock);
    announce_and_unlock(self);
}

/* The item may have been what kept others waiting. */
bool pool_withdraw(pool *self, pool_item *item) {
    pthread_mutex_lock(&self->lock);
    bool waiting = item->turn.waiting;
    if (waiting)
        turns_remove(&self->turns, &item->turn);
    announce_and_unlock(self);
    return waiting;
}

static void wait_for_helpers(pool *self, loop *l) {
    for (double until = monotonic_seconds() + SPIN_SECONDS;
         l->helpers > 0 && monotonic_seconds() < until;)
        sched_yield();
    if (l->helpers == 0)
        return;
    pthread_mutex_lock(&self->lock);
    while (l->helpers > 0)
        pthread_cond_wait(&self->helper_left, &self->lock);
    pthread_mutex_unlock(&self->lock);
}

void pool_execute(void *self, size_t count, sme_task_fn task, void *argument) {
    pool *p = self;
    loop l = {.task = task, .argument = argument, .count = count};
    pthread_mutex_lock(&p->lock);
    TAILQ_INSERT_TAIL(&p->loops, &l, in_pool);
    pthread_mutex_unlock(&p->lock);
    p->news++;
    for (size_t woken = 1; woken < count && woken < (size_t)p->workers; woken++)
        pthread_cond_signal(&p->work);
    while (run_task(&l))
        continue;
    pthread_mutex_lock(&p->lock);
    TAILQ_REMOVE(&p->loops, &l, in_pool);
    pthread_mutex_unlock(&p->lock);
    wait_for_helpers(p, &l);
}
