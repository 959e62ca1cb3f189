#include "jobs/waiters.h"

#include "util/clock.h"
#include "util/priority.h"

#include <math.h>
#include <stdlib.h>

TAILQ_HEAD(waiter_queue, waiter);

struct waiter_list {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct waiter_queue waiting;
    double alarm; /* when the timer next looks */
    bool stopping;
    pthread_t timer;
};

/* Wakes the waiters for `id`, and those whose deadline is before `now`. Called with the lock, which
 * it lets go. */
static void wake_and_unlock(waiter_list *self, const char *id, double now) {
    struct waiter_queue due = TAILQ_HEAD_INITIALIZER(due);
    for (waiter *w = TAILQ_FIRST(&self->waiting), *next; w; w = next) {
        next = TAILQ_NEXT(w, in_list);
        if (w->deadline <= now || strcmp(w->job.id, id) == 0) {
            TAILQ_REMOVE(&self->waiting, w, in_list);
            TAILQ_INSERT_TAIL(&due, w, in_list);
        }
    }
    pthread_mutex_unlock(&self->lock);
    for (waiter *w = TAILQ_FIRST(&due), *next; w; w = next) {
        next = TAILQ_NEXT(w, in_list);
        w->wake(w->user);
    }
}

static void *keep_time(void *argument) {
    const double longest_sleep = 3600;
    waiter_list *self = argument;
    for (bool stopping = false; !stopping;) {
        pthread_mutex_lock(&self->lock);
        double now = monotonic_seconds();
        self->alarm = now + longest_sleep;
        for (waiter *w = TAILQ_FIRST(&self->waiting); w; w = TAILQ_NEXT(w, in_list))
            self->alarm = fmin(self->alarm, w->deadline);
        if (!self->stopping && self->alarm > now)
            wait_at_most(&self->changed, &self->lock, self->alarm - now);
        stopping = self->stopping;
        wake_and_unlock(self, "", stopping ? INFINITY : monotonic_seconds());
    }
    return NULL;
}

waiter_list *waiters_new(void) {
    waiter_list *self = malloc(sizeof *self);
    if (!self)
        return NULL;
    *self = (waiter_list){.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    TAILQ_INIT(&self->waiting);
    if (pthread_create(&self->timer, NULL, keep_time, self) == 0)
        return self;
    free(self);
    return NULL;
}

void waiters_stop(waiter_list *self) {
    pthread_mutex_lock(&self->lock);
    bool was_running = !self->stopping;
    self->stopping = true;
    pthread_cond_signal(&self->changed);
    pthread_mutex_unlock(&self->lock);
    if (was_running)
        pthread_join(self->timer, NULL);
}

void waiters_free(waiter_list *self) {
    if (self)
        waiters_stop(self);
    free(self);
}

void waiters_add(waiter_list *self, waiter *w) {
    pthread_mutex_lock(&self->lock);
    bool stopping = self->stopping;
    if (!stopping)
        TAILQ_INSERT_TAIL(&self->waiting, w, in_list);
    if (w->deadline < self->alarm)
        pthread_cond_signal(&self->changed);
    pthread_mutex_unlock(&self->lock);
    if (stopping)
        w->wake(w->user);
}

/* Waking a client may start a thread for requests, which must not inherit a low priority. So a
 * background thread leaves it to the timer. */
void waiters_wake(waiter_list *self, const char *id) {
    pthread_mutex_lock(&self->lock);
    if (!is_in_background()) {
        wake_and_unlock(self, id, -INFINITY);
        return;
    }
    for (waiter *w = TAILQ_FIRST(&self->waiting); w; w = TAILQ_NEXT(w, in_list))
        if (strcmp(w->job.id, id) == 0) {
            w->deadline = -INFINITY;
            pthread_cond_signal(&self->changed);
        }
    pthread_mutex_unlock(&self->lock);
}

void waiters_list(waiter_list *self, buffer *jobs) {
    pthread_mutex_lock(&self->lock);
    for (const waiter *w = TAILQ_FIRST(&self->waiting); w; w = TAILQ_NEXT(w, in_list))
        buffer_append(jobs, &w->job, sizeof w->job);
    pthread_mutex_unlock(&self->lock);
}

void waiters_withdraw(waiter_list *self, waiter *w) {
    pthread_mutex_lock(&self->lock);
    w->deadline = -INFINITY;
    wake_and_unlock(self, "", -INFINITY);
}
