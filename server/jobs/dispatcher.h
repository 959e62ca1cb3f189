/* A replica's side of the shared queue. One thread claims a job whenever a lane of the pool wants
 * one, renews the leases of the jobs that are here, and frees those of replicas that have died. It
 * also passes on what the other replicas announce. Announcements only make it quicker: it looks for
 * work at each renewal too. */
#ifndef SMED_JOBS_DISPATCHER_H
#define SMED_JOBS_DISPATCHER_H

#include "jobs/roster.h"
#include "store/shared_queue.h"

typedef struct {
    const dataset_shelf *shelf;
    roster *roster;
    waiter_list *waiters;
    memory_budget *budget;
    pool *workers;
    int lease_seconds;
    const char *interrupted; /* the error of a job that has crashed too often */
} dispatcher_parts;

/* A zeroed dispatcher can be stopped. */
typedef struct {
    dispatcher_parts parts;
    ticker thread;
    atomic_int queued; /* on all replicas, when it last looked */
    atomic_bool missed_events;
    bool has_recovered; /* this and the rest are the thread's */
    double next_renewal, in_touch_since;
    queue_order orders[JOB_SIZES]; /* of each lane's claims */
    int64_t evictions_seen[JOB_SIZES];
} dispatcher;

/* The dispatcher must stay where it is. Returns false if there is no thread for it. */
bool dispatcher_start(dispatcher *self, dispatcher_parts parts);
void dispatcher_stop(dispatcher *self);

#endif
