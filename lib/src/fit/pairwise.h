/* An approximate inverse Hessian made of vertices and edges alone.
 *
 * The inverse Hessian is the second derivative of -log det Sigma, as a function of Sigma's entries
 * on the graph. On a tree that is -sum log Sigma_vv - sum log(1 - rho_ab^2), and the same sum, the
 * Bethe approximation, stays close on any graph with few short cycles, however strong its edges. */
#ifndef SME_FIT_PAIRWISE_H
#define SME_FIT_PAIRWISE_H

#include "model/model.h"

typedef struct {
    const sme_model *model;
    double *inverse_deviations, *vertex_weights;
    struct sme_edge_terms *edges;
} sme_pairwise;

/* Takes its arrays from `arena`, whose status tells how that went. */
sme_pairwise sme_pairwise_open(sme_arena *arena, const sme_model *model);

/* `sigma`, `delta` and `out` have one value an entry. The operator is positive definite. */
void sme_pairwise_set(sme_pairwise *pairwise, const double *sigma);
void sme_pairwise_apply(const sme_pairwise *pairwise, const double *delta, double *out);

#endif
