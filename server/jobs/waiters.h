/* Clients that wait for a job to end. One timer thread serves them all. One lock guards the list,
 * and whoever takes a waiter off it wakes that waiter, after letting the lock go. */
#ifndef SMED_JOBS_WAITERS_H
#define SMED_JOBS_WAITERS_H

#include "store/store.h"

#include <sys/queue.h>

typedef struct waiter_list waiter_list;

typedef struct {
    char owner[OWNER_SIZE], id[ID_SIZE];
} awaited_job;

/* `wake` is called once, from any thread, and must be quick. It may free the waiter. */
typedef struct waiter {
    awaited_job job;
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

/* Appends the awaited_job of each. */
void waiters_list(waiter_list *self, buffer *jobs);

/* Wakes one waiter now, unless it has been woken. */
void waiters_withdraw(waiter_list *self, waiter *w);

#endif
