/* A table whose complete and incomplete rows lie apart, in blobs. They are split as they stream in,
 * so that the complete rows are one array, which is written once and can be mapped. */
#ifndef SMED_ROWS_SPLIT_H
#define SMED_ROWS_SPLIT_H

#include "store/blobs.h"

/* Rows that follow one another in a blob. */
typedef struct {
    int descriptor;
    size_t offset;
    int64_t count;
    const double *values; /* if not NULL, the rows are here, and need not be in the blob yet */
} row_run;

typedef struct {
    int p;
    row_run complete;
    /* After these rows come their places in the table, from 0 and increasing, as int64_t. */
    row_run incomplete;
    _Atomic int failure; /* the errno of a read that failed, or 0 */
} split_rows;

static inline int64_t split_count(const split_rows *self) {
    return self->complete.count + self->incomplete.count;
}

/* An sme_read_fn over a split_rows, which gives the rows in the table's order. */
bool split_read(void *self, int64_t first, int count, double *out);

/* computation_check, for a call that has read the rows. */
bool split_check(const split_rows *self, const computation *work, sme_status status,
                 const name_table *names, problem *error);

#endif
