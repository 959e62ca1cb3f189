/* The one count of memory, against --memory-mb. Jobs and requests each hold a part of it in an
 * account, and the cache may keep idle values in whatever is left.
 *
 * A job's account is opened with its estimate. It grows if the job turns out to need more, as does
 * a request's from nothing. Nothing here blocks. */
#ifndef SMED_UTIL_BUDGET_H
#define SMED_UTIL_BUDGET_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>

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
} memory_budget;

/* A zeroed account is empty. */
typedef struct {
    double held, used;
    double wanted; /* what it would have used, had others not held so much; or 0 */
} memory_account;

static inline memory_budget budget_of(size_t total, budget_hooks hooks) {
    return (memory_budget){(double)total, hooks, PTHREAD_MUTEX_INITIALIZER, 0, false};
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

/* Adds to what the account uses. `*sum` is what that would come to. */
grant budget_charge(memory_budget *self, memory_account *account, double bytes, bool may_take_all,
                    double *sum);

/* Empties the account. */
void budget_release(memory_budget *self, memory_account *account);

double budget_taken(memory_budget *self);

#endif
