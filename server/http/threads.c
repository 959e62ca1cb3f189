#include "http/threads.h"

#include <pthread.h>
#include <stdlib.h>

typedef struct {
    thread_group *group;
    pthread_t thread;
    bool is_busy;
    const void *party;
} runner;

struct thread_group {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    STAILQ_HEAD(, errand) queue;
    int unfinished; /* errands queued or running */
    bool stopping;
    int count, most, most_of_party;
    runner runners[];
};

thread_group *threads_new(int most, int most_of_party) {
    thread_group *self = calloc(1, sizeof *self + most * sizeof(runner));
    if (!self)
        return NULL;
    pthread_mutex_init(&self->lock, NULL);
    pthread_cond_init(&self->changed, NULL);
    STAILQ_INIT(&self->queue);
    self->most = most;
    self->most_of_party = most_of_party;
    return self;
}

static bool has_its_fill(const thread_group *self, const void *party) {
    int running = 0;
    for (const runner *r = self->runners; r < self->runners + self->count; r++)
        running += r->is_busy && r->party == party;
    return running >= self->most_of_party;
}

/* An errand that is passed over is found later by a runner of its own party. */
static errand *take_errand(thread_group *self) {
    errand *e = STAILQ_FIRST(&self->queue);
    while (e && has_its_fill(self, e->party))
        for (const void *full = e->party; e && e->party == full;)
            e = STAILQ_NEXT(e, in_queue);
    if (e)
        STAILQ_REMOVE(&self->queue, e, errand, in_queue);
    return e;
}

static void run_errand(runner *me, errand taken) {
    me->is_busy = true;
    me->party = taken.party;
    pthread_mutex_unlock(&me->group->lock);
    taken.run(taken.user);
    pthread_mutex_lock(&me->group->lock);
    me->is_busy = false;
    me->group->unfinished--;
}

static void *run_errands(void *argument) {
    runner *me = argument;
    thread_group *self = me->group;
    pthread_mutex_lock(&self->lock);
    for (errand *e; (e = take_errand(self)) || !self->stopping;)
        if (e)
            run_errand(me, *e);
        else
            pthread_cond_wait(&self->changed, &self->lock);
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

static void add_runner(thread_group *self) {
    runner *added = &self->runners[self->count];
    added->group = self;
    self->count += pthread_create(&added->thread, NULL, run_errands, added) == 0;
}

bool threads_submit(thread_group *self, errand *e) {
    pthread_mutex_lock(&self->lock);
    bool may_start = !self->stopping && !has_its_fill(self, e->party);
    if (may_start && self->unfinished >= self->count && self->count < self->most)
        add_runner(self);
    bool accepted = !self->stopping && self->count > 0;
    if (accepted) {
        STAILQ_INSERT_TAIL(&self->queue, e, in_queue);
        self->unfinished++;
    }
    pthread_mutex_unlock(&self->lock);
    if (accepted && may_start) /* Under the lock, the runner would wake only to wait for it. */
        pthread_cond_signal(&self->changed);
    return accepted;
}

void threads_stop(thread_group *self) {
    pthread_mutex_lock(&self->lock);
    int count = self->stopping ? 0 : self->count;
    self->stopping = true;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->lock);
    for (int i = 0; i < count; i++)
        pthread_join(self->runners[i].thread, NULL);
}

void threads_free(thread_group *self) {
    if (self)
        threads_stop(self);
    free(self);
}
