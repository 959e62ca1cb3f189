/* A thread that deletes ended jobs, by their age and by their number. */
#ifndef SMED_JOBS_EXPIRY_H
#define SMED_JOBS_EXPIRY_H

#include "store/store.h"
#include "util/ticker.h"

typedef struct {
    int jobs; /* of each owner */
    int seconds;
} retention;

/* A zeroed one can be stopped. */
typedef struct {
    store *store;
    retention keep;
    ticker thread;
} expiry;

/* It must stay where it is. Returns false if there is no thread for it. */
bool expiry_start(expiry *self, store *catalogue, retention keep);
void expiry_stop(expiry *self);

#endif
