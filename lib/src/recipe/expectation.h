/* The E step: each row's holes are filled with their conditional means, and the row is weighed. */
#ifndef SME_RECIPE_EXPECTATION_H
#define SME_RECIPE_EXPECTATION_H

#include "linalg/dense.h"
#include "recipe/holes.h"

/* A multivariate t, or with infinite degrees of freedom a normal law, of z = (x - centre) scale -
 * mean. A constant variable has the scale 0, and its row of K is that of the identity. */
typedef struct {
    double *centre, *scale, *mean;
    int varying; /* the variables that are not constant */
    sme_matrix k;
    double freedom;
} sme_law;

/* Sums over the rows, with w a row's weight and z the filled row. */
typedef struct {
    double weight;       /* of w */
    double *sum;         /* of w z */
    sme_matrix products; /* of w z z^T and the holes' conditional scatter, in the lower triangle */
    bool singular;       /* K was not positive definite, and the sums mean nothing */
} sme_sums;

/* Room for a pass. The rows are cut into parts by the table's size alone, and each part has its own
 * sums, so that the total is the same on any number of threads. */
typedef struct {
    const sme_table *table;
    const sme_holes *holes;
    int64_t first, count; /* the patterns that it covers */
    int part_count;
    sme_sums *parts; /* after a pass, the first holds the total */
    /* For a t, each pattern's squared Mahalanobis distance, over the values that its row has. */
    double *distances;
} sme_expectation;

sme_expectation sme_expectation_open(sme_arena *arena, const sme_table *table,
                                     const sme_holes *holes, int64_t first, int64_t count);

sme_status sme_expect(sme_context *context, const sme_expectation *pass, const sme_law *law);

/* The expected precision of a t's row, given its `observed` values and their distance. */
static inline double sme_row_weight(double freedom, int observed, double distance) {
    return (freedom + observed) / (freedom + distance);
}

#endif
