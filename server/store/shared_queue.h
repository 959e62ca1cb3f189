/* What a store adds when replicas share it. A replica claims a job, and holds it under a lease that
 * it renews. Every change that it then makes names the attempt, so one that comes after the lease
 * was lost does nothing. */
#ifndef SMED_STORE_SHARED_QUEUE_H
#define SMED_STORE_SHARED_QUEUE_H

#include "store/store.h"

typedef struct {
    job_size largest;
    bool no_tiny_jobs;
    bool newest_first;   /* of the owner whose turn it is */
    int64_t free_memory; /* a job that needs more is left to others, unless it has waited long */
    const char *held;    /* the ids of the jobs that are here already, each before a comma */
} job_claim;

typedef enum {
    JOB_WAS_QUEUED,
    JOB_WAS_ENDED,       /* or deleted; the key has no owner */
    DATASET_WAS_DELETED, /* and its copies in this replica's folder are gone */
    STORE_CAME_BACK,     /* events may have been missed */
} store_event;

/* Called from the store's own thread, for what any replica did. */
typedef void (*store_watcher)(void *user, store_event event, record_key key);

typedef struct shared_queue {
    /* Marks the next job running, and visits it, if there is one. It is this replica's only if the
     * call then succeeds. */
    bool (*claim)(store *, job_claim, job_visitor, void *user, problem *);
    bool (*renew)(store *, const char *id, int attempt, job_progress, bool *held, problem *);
    /* Of one owner, or of all if that is NULL. */
    bool (*count_queued)(store *, const char *owner, int *count, problem *);
    /* When this returns, the last watcher is no longer being called. The new one may be NULL. */
    void (*watch)(store *, store_watcher, void *user);
    /* UNAVAILABLE while the database is down. Does not block. */
    bool (*is_up)(store *, problem *);
} shared_queue;

#endif
