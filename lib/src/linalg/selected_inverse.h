/* Y = K^-1 on the pattern of K's factor, and its derivative: the gradient and the Hessian of
 * -log det K, each for a few times the cost of the factor (Andersen, Dahl and Vandenberghe).
 *
 * In block form K = L D L^T. A supernode has L = L_AN, under an identity, and C = D_NN^-1. */
#ifndef SME_LINALG_SELECTED_INVERSE_H
#define SME_LINALG_SELECTED_INVERSE_H

#include "linalg/symbolic.h"

/* The arrays of panels that are needed, with the factor's. */
enum {
    SME_INVERSE_COPIES = 6
};

typedef struct {
    const sme_symbolic *symbolic;
    double *y;
    double *lt;      /* L^T, in the place of each panel */
    double *triples; /* three panels a node, side by side: [. C .; E L F] */
    size_t *slots;   /* where each place of the pattern is in the third */
} sme_inverse;

/* Takes its arrays from `arena`, whose status tells how that went. */
void sme_inverse_open(sme_arena *arena, const sme_symbolic *symbolic, sme_inverse *inverse);

/* Writes K^-1 at each place of the pattern. */
sme_status sme_inverse_compute(sme_context *context, sme_inverse *inverse, double *factor,
                               double *values);

/* After that, writes K^-1 Delta K^-1 at each place. The pattern must have no repeats. */
sme_status sme_inverse_sandwich(sme_context *context, sme_inverse *inverse, const double *delta,
                                double *values);

#endif
