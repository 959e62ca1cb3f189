/* The one interface through which solvers read W. */
#ifndef SME_STATS_COVARIANCE_H
#define SME_STATS_COVARIANCE_H

#include "core/context.h"
#include "sme/covariance.h"

/* Principal blocks of W. Block b is on variables[members[k]] for k in [start[b], start[b + 1]), and
 * is written whole at offsets[b]. A block that is given no room is skipped. */
typedef struct {
    int count;
    const int *start, *members;
    const size_t *offsets;
    const int *variables;
} sme_blocks;

/* The entries W(variables[rows[e]], variables[cols[e]]). */
typedef struct {
    int count;
    const int *rows, *cols;
    const int *variables;
} sme_entries;

/* One principal block, on variables[members[k]]. */
typedef struct {
    int count;
    const int *members;
    const int *variables;
} sme_subset;

typedef struct {
    sme_status (*blocks)(sme_context *, const sme_covariance *, sme_blocks, double *out);
    sme_status (*entries)(sme_context *, const sme_covariance *, sme_entries, double *out);
    /* y = W x on a subset, for blocks too large to gather. */
    sme_status (*multiply)(sme_context *, const sme_covariance *, sme_subset, const double *x,
                           double *y);
} sme_covariance_source;

struct sme_covariance {
    const sme_covariance_source *source;
    int p;
    int64_t n;
    int64_t f; /* the degrees of freedom, which bound the rank */
    const double *values;
    const double *mean, *correction;
    const int *places; /* if `values` holds only some variables, where each is; otherwise NULL */
    int held;          /* the variables in `values` */
    double shortfall;  /* n less the effective n */
    const sme_covariance *selection; /* what searches read in its place, or NULL */
};

/* The degrees of freedom by which likelihoods and tests weigh W. */
static inline double sme_effective_f(const sme_covariance *covariance) {
    return (double)covariance->f - covariance->shortfall;
}

extern const sme_covariance_source sme_matrix_source;
extern const sme_covariance_source sme_rows_source;

/* SME_INVALID_ARGUMENT unless the covariance has all these variables. */
sme_status sme_covariance_require(sme_context *context, const sme_covariance *covariance, int count,
                                  const int *variables);

#endif
