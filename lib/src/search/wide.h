/* What a search reads in place of a W that is too large to hold.
 *
 * Any entry of W is a product of two columns. The search cannot afford that for every pair in every
 * round, so each vertex has a few candidates: the variables that were most correlated with it in a
 * pass over all pairs. A marginal correlation can be near 0 although the partial one is not, so the
 * search passes again, over the residuals of its regressions. Single precision is enough to choose
 * candidates, and each is then judged in double precision. */
#ifndef SME_SEARCH_WIDE_H
#define SME_SEARCH_WIDE_H

#include "linalg/blas.h"
#include "stats/sample.h"

enum {
    /* Of each pass. An edge needs to be a candidate at only one of its ends. */
    SME_CANDIDATES = 16
};

typedef struct {
    float size; /* of the correlation */
    int vertex; /* -1 where there is no candidate */
} sme_candidate;

typedef struct {
    int p, n;
    double *columns; /* of each vertex, scaled so that the product of two is their entry of W */
    /* Each vertex's candidates, strongest first: by the variables, and by the last residuals. */
    sme_candidate *marginal, *residual;
} sme_wide;

/* About what sme_wide_open and a pass take. */
double sme_wide_memory(double p, double n);

/* For a sample whose covariance reads rows. Takes its arrays from `arena`, and makes the first
 * pass. Correlations below `least` in size make no candidate. */
sme_status sme_wide_open(sme_arena *arena, const sme_sample *sample, double least, sme_wide *wide);

static inline const double *sme_wide_column(const sme_wide *wide, int vertex) {
    return wide->columns + sme_area(vertex, wide->n);
}

static inline double sme_wide_entry(const sme_wide *wide, int a, int b) {
    return sme_ddot(wide->n, sme_wide_column(wide, a), sme_wide_column(wide, b));
}

/* Turns a copy of the vertex's column into the vector that a pass correlates; zeros leave it out.
 */
typedef void (*sme_vector_fn)(const void *user, int vertex, double *vector);

/* Replaces the residual candidates. O(n p^2). */
sme_status sme_wide_pass(sme_context *context, const sme_wide *wide, double least,
                         sme_vector_fn make_vector, const void *user);

#endif
