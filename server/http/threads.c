#include "http/threads.h"

#include <pthread.h>
#include <stdlib.h>

struct thread_group {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    STAILQ_HEAD(, errand) queue;
    int unfinished; /* errands queued or running */
    bool stopping;
    int count, most;
    pthread_t threads[];
};

thread_group *threads_new(int most) {
    thread_group *self = calloc(1, sizeof *self + most * sizeof(pthread_t));
    if (!self)
        return NULL;
    pthread_mutex_init(&self->lock, NULL);
    pthread_cond_init(&self->changed, NULL);
    STAILQ_INIT(&self->queue);
    self->most = most;
    return self;
}

static void *run_errands(void *argument) {
    thread_group *self = argument;
    pthread_mutex_lock(&self->lock);
    while (!self->stopping || !STAILQ_EMPTY(&self->queue)) {
        errand *e = STAILQ_FIRST(&self->queue);
        if (!e) {
            pthread_cond_wait(&self->changed, &self->lock);
            continue;
        }
        STAILQ_REMOVE_HEAD(&self->queue, in_queue);
        errand taken = *e;
        pthread_mutex_unlock(&self->lock);
        taken.run(taken.user);
        pthread_mutex_lock(&self->lock);
        self->unfinished--;
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

bool threads_submit(thread_group *self, errand *e) {
    pthread_mutex_lock(&self->lock);
    if (!self->stopping && self->unfinished >= self->count && self->count < self->most &&
        pthread_create(&self->threads[self->count], NULL, run_errands, self) == 0)
        self->count++;
    bool accepted = !self->stopping && self->count > 0;
    if (accepted) {
        STAILQ_INSERT_TAIL(&self->queue, e, in_queue);
        self->unfinished++;
        pthread_cond_signal(&self->changed);
    }
    pthread_mutex_unlock(&self->lock);
    return accepted;
}

void threads_stop(thread_group *self) {
    pthread_mutex_lock(&self->lock);
    int count = self->stopping ? 0 : self->count;
    self->stopping = true;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->lock);
    for (int i = 0; i < count; i++)
        pthread_join(self->threads[i], NULL);
}

void threads_free(thread_group *self) {
    if (self)
        threads_stop(self);
    free(self);
}
