/* Signs that rows are not what their sender thinks: constant columns, ids, and a matrix. A column
 * is watched only until it clears itself, so real data cost next to nothing. */
#ifndef SMED_INGEST_ROWS_SUSPECTS_H
#define SMED_INGEST_ROWS_SUSPECTS_H

#include "ingest/draft.h"

/* A zeroed one can be freed. */
typedef struct {
    int p, count;
    struct suspect *columns; /* the first `count` are still watched */
    int64_t rows;
    double second_value; /* of the first row */
    bool may_be_symmetric;
    uint64_t asymmetry;
} suspects;

/* Returns false when out of memory. */
bool suspects_begin(suspects *self, int p);

/* A NaN is a missing value. */
void suspects_watch(suspects *self, const double *row);

/* Once the draft has its names. */
bool suspects_report(const suspects *self, draft *out, problem *error);
void suspects_free(suspects *self);

/* Warns of the draft's variables that are listed, as ints, in `constant`. */
void warn_of_constants(draft *out, const buffer *constant);

#endif
