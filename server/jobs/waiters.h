/* Clients that wait for a job to end. One timer thread serves them all. */
#ifndef SMED_JOBS_WAITERS_H
#define SMED_JOBS_WAITERS_H

#include "util/id.h"

#include <sys/queue.h>

typedef struct waiter_list waiter_list;

/* `wake` is called once, from any thread, and must be quick. It may free the waiter. */
typedef struct waiter {
    char id[ID_SIZE];
    double deadline;
    void (*wake)(void *user);
    void *user;
    TAILQ_ENTRY(waiter) in_list;
} waiter;

waiter_list *waiters_new(void);

/* Wakes all, and from now on wakes each as it is added. */
void waiters_stop(waiter_list *self);
void waiters_free(waiter_list *self);

void waiters_add(waiter_list *self, waiter *w);
void waiters_wake(waiter_list *self, const char *id);

/* Wakes one waiter now, unless it has been woken. */
void waiters_withdraw(waiter_list *self, waiter *w);

#endif
