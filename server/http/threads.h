/* Threads for work that blocks, started as they are needed. */
#ifndef SMED_HTTP_THREADS_H
#define SMED_HTTP_THREADS_H

#include <stdbool.h>
#include <sys/queue.h>

typedef struct thread_group thread_group;

typedef struct errand {
    void (*run)(void *user);
    void *user;
    const void *party; /* on whose behalf; only compared */
    STAILQ_ENTRY(errand) in_queue;
} errand;

/* Errands start in order, but one waits while `most_of_party` of its party are running. */
thread_group *threads_new(int most, int most_of_party);

/* Returns false if the group has stopped, or has no thread and cannot start one. */
bool threads_submit(thread_group *self, errand *e);

/* Runs what was submitted, and waits for it. */
void threads_stop(thread_group *self);
void threads_free(thread_group *self);

#endif
