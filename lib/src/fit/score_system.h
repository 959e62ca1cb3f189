/* The score matching equations M theta = b, with M_uv = tr(e^u W e^v) and b_u = tr(e^u).
 *
 * Column v of K is zero outside star v, and only those rows of column v of WK are needed. So M is a
 * sum over vertices of the blocks of W on their stars, and no other entry of W is read. */
#ifndef SME_FIT_SCORE_SYSTEM_H
#define SME_FIT_SCORE_SYSTEM_H

#include "fit/problem.h"
#include "linalg/system.h"

/* A hub's block would be quadratic in p, so larger stars are multiplied by the covariance. */
enum {
    SME_LARGEST_STORED_STAR = 96
};

typedef struct {
    const sme_problem *problem;
    size_t *offsets; /* of each star's block */
    double *blocks;
    sme_matrix
        *hubs; /* one a vertex, or NULL: a factor of the block of a larger star, if it has one */
    double *rhs;
    double *diagonal; /* M_uu without its cancelling terms: the scale of each equation */
    size_t grain;
    int *sources;   /* for each slot: its parameter, or under a basis its entry */
    int *sum_start; /* the slots of source u are summed[sum_start[u]] up to the next one's */
    int *summed;
    double *x, *y;   /* one a slot */
    double *entries; /* scratch */
} sme_score_system;

/* Takes its arrays from `arena`. */
sme_status sme_score_system_open(sme_arena *arena, const sme_problem *problem,
                                 sme_score_system *system);

static inline bool sme_star_is_stored(const sme_score_system *system, int v) {
    return system->offsets[v] < system->offsets[v + 1];
}

/* y = M theta. An sme_operator_fn. */
sme_status sme_score_multiply(sme_context *context, void *self, const double *theta, double *y);

/* The size that the terms of each equation would have if none cancelled. */
void sme_score_bounds(sme_score_system *system, const double *theta, double *bounds);

/* Assembles and scales M on `order` unknowns. Parameter u is unknown_of[u], or is left out if that
 * is negative; NULL keeps all. Close `matrix` even if this fails. */
sme_status sme_score_assemble(sme_context *context, sme_score_system *system, int order,
                              const int *unknown_of, sme_system *matrix);

#endif
