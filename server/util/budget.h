/* The one count of memory, against --memory-mb. Jobs and requests each hold a part of it in an
 * account, and the cache may keep idle values in whatever is left.
 *
 * A job's account is opened with its estimate. It grows if the job turns out to need more, as does
 * a request's from nothing. Nothing here waits for memory: meter.h does that.
 *
 * What work has freed stays resident until malloc is told to give it back. So that is done before
 * much of it can be granted again, and once the daemon is quiet. */
#ifndef SMED_UTIL_BUDGET_H
#define SMED_UTIL_BUDGET_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/queue.h>

typedef struct {
    void (*make_room)(void *user, size_t left); /* idle values must now fit in `left` */
    void (*freed)(void *user);                  /* an admission that failed may now succeed */
    void *user;
} budget_hooks;

typedef struct {
    double total;
    budget_hooks hooks;
    pthread_mutex_t lock; /* guards the rest, and every account */
    double taken;
    bool has_refused;
    LIST_HEAD(, budget_waiter) waiters;
    double loose;      /* freed since malloc last gave memory back */
    double last_loose; /* as budget_tidy last saw it */
} memory_budget;

/* A zeroed account is empty. */
typedef struct {
    double held, used;
    double wanted; /* what it would have used, had others not held so much; or 0 */
} memory_account;

static inline memory_budget budget_of(size_t total, budget_hooks hooks) {
    return (memory_budget){
        .total = (double)total, .hooks = hooks, .lock = PTHREAD_MUTEX_INITIALIZER};
}

/* What large jobs and requests may take together. The rest is kept for small ones. */
static inline double budget_for_large_work(const memory_budget *self) {
    return self->total / 8 * 7;
}

static inline bool budget_is_small(const memory_budget *self, double bytes) {
    return bytes <= self->total - budget_for_large_work(self);
}

/* Calls no hook, so it may be used under a lock. Call budget_make_room before allocating. */
bool budget_admit(memory_budget *self, memory_account *account, double bytes, bool may_take_all);
void budget_make_room(memory_budget *self);

typedef enum {
    GRANTED,
    NOT_NOW,
    NEVER
} grant;

/* Adds to what the account uses, if all accounts together then hold no more than `most`. `*sum` is
 * what the account would come to. */
grant budget_draw(memory_budget *self, memory_account *account, double bytes, double most,
                  double *sum);

/* An account that waits to grow, and keeps what it holds meanwhile. Set `account` alone. */
typedef struct budget_waiter {
    const memory_account *account;
    bool is_listed;
    LIST_ENTRY(budget_waiter) in_list;
} budget_waiter;

/* After NOT_NOW: whether to wait for `sum`. Waiters can hold so much between them that none could
 * go on. Then all but the largest must give up, one at a time, until the rest can. */
bool budget_may_wait(memory_budget *self, budget_waiter *waiter, double sum, double most);
void budget_end_wait(memory_budget *self, budget_waiter *waiter);

/* Opens an empty account with `bytes` that it does not use yet, on the same condition. */
bool budget_hold(memory_budget *self, memory_account *account, double bytes, double most);

/* Takes what has been freed from what the account uses. The account still holds it. */
void budget_refund(memory_budget *self, memory_account *account, double bytes);

/* Gives back all that the account holds but `bytes`, and all of it. Free the memory first. */
void budget_keep(memory_budget *self, memory_account *account, double bytes);
void budget_release(memory_budget *self, memory_account *account);

double budget_taken(memory_budget *self);
double budget_used(memory_budget *self, const memory_account *account);

/* A tick_fn, which gives freed memory back to the system when work has paused. */
double budget_tidy(void *budget);

#endif
