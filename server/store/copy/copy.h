/* Copies of a whole embedded store: into a folder, or into PostgreSQL.
 *
 * Records keep their ids, owners and order. One that is already there is passed over, so a copy
 * that was cut short can be made again. A job that was running becomes queued. A copy that
 * lacks files which no record names is finished, and then reported as a failure. */
#ifndef SMED_STORE_COPY_COPY_H
#define SMED_STORE_COPY_COPY_H

#include "store/store.h"

typedef struct {
    int64_t datasets, jobs;
    int64_t damaged; /* records that were left out, each with a line in the log */
} copy_count;

/* A daemon may be using `folder`. `target` is missing or empty. */
bool back_up_store(const char *folder, const char *target, copy_count *count, problem *error);

/* From `settings.folder`, which no daemon may be using. */
bool copy_to_shared_store(shared_store_settings settings, copy_count *count, problem *error);

#endif
