/* --recover: puts back in the catalogue the data sets whose blobs it has lost track of. */
#ifndef SMED_STORE_COPY_RECOVER_H
#define SMED_STORE_COPY_RECOVER_H

#include "util/problem.h"

typedef struct {
    int64_t whole;   /* from the copies of their records */
    int64_t unnamed; /* from their numbers alone */
    int64_t lost;    /* each with a line in the log */
} recovery_count;

/* No daemon may be using the folder. Blobs that are still of no record afterwards are set aside,
 * and are tried again the next time. */
bool recover_datasets(const char *folder, recovery_count *count, problem *error);

#endif
