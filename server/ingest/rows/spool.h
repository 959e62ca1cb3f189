/* Rows of numbers that must wait for something later in the upload. */
#ifndef SMED_INGEST_ROWS_SPOOL_H
#define SMED_INGEST_ROWS_SPOOL_H

#include "ingest/draft.h"

/* A zeroed one is empty. */
typedef struct {
    int64_t rows;
    scratch bytes;
    const computation *work; /* of the upload, which can stop a replay */
} row_spool;

bool spool_add(row_spool *self, const draft *out, const double *values, int count, int64_t line,
               problem *error);

typedef bool (*spooled_row_fn)(void *user, const double *values, int count, int64_t line,
                               problem *error);

/* Visits the rows in order, and empties the spool. */
bool spool_replay(row_spool *self, spooled_row_fn visit, void *user, problem *error);

void spool_free(row_spool *self);

#endif
