/* A vertex regressed on its neighbours, and what one neighbour more or less would do. A statistic
 * is -n log(1 - r^2), with r the partial correlation given the other neighbours. */
#ifndef SME_SEARCH_REGRESSION_H
#define SME_SEARCH_REGRESSION_H

#include "search/run.h"

/* A zeroed one can be fitted and closed. */
typedef struct {
    sme_arena arena;
    int vertex, size;
    int *neighbours;     /* those that it is regressed on */
    sme_matrix whitener; /* L^-1, where L L^T is W on the neighbours */
    double *loadings;    /* L^-1 W_Nv */
    double *statistics;  /* of each neighbour */
    double variance;     /* of the residual */
} sme_regression;

/* SME_NOT_ESTIMABLE if the vertex and its neighbours are collinear. */
sme_status sme_regress(sme_context *context, const sme_run *run, int vertex, int count,
                       const int *neighbours, sme_regression *r);

/* The statistic of one of its neighbours. */
double sme_regression_statistic(const sme_regression *r, int neighbour);

/* r with a vertex that is no neighbour. It may be NaN if they are collinear. */
double sme_regression_partial(const sme_run *run, const sme_regression *r, int other);

/* r^2 with a new neighbour, or -1 if that would make them collinear. */
double sme_regression_try(const sme_run *run, const sme_regression *r, int other);

/* In a wide run: turns a copy of the vertex's column into its residuals. */
void sme_regression_residual(const sme_run *run, const sme_regression *r, double *column);

enum {
    SME_SCANNED_TOGETHER = 256
};

/* For the vertices from `first` on, at most that many: writes what r^2 is the ratio of. */
void sme_regression_scan(const sme_run *run, const sme_regression *r, int first, int count,
                         double *numerators, double *denominators);

/* The most neighbours that leave a regression a degree of freedom to judge the next by. */
static inline int64_t sme_largest_degree(const sme_run *run) {
    return (int64_t)sme_effective_f(run->covariance) - 2;
}

#endif
