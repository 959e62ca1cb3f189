/* Conjugate gradients with a memory, for a sequence of systems whose matrices change slowly.
 *
 * Each direction s and its product y = A s are kept, and improve the preconditioner by a BFGS
 * update (Morales and Nocedal). Within one system that gives the iterates of conjugate gradients,
 * without their loss of orthogonality. The next system starts with the outlying eigenvalues known.
 */
#ifndef SME_LINALG_SECANTS_H
#define SME_LINALG_SECANTS_H

#include "linalg/cg.h"

typedef struct {
    int capacity;
    int seen;                      /* setting it to 0 forgets them all */
    double *directions, *products; /* in rings */
    double *curvatures, *shares;   /* s^T y, and scratch */
    double gain;                   /* x^T A x, for what the last run added to x */
} sme_secants;

/* Takes its arrays from `arena`, whose status tells how that went. */
sme_secants sme_secants_open(sme_arena *arena, int order, int capacity);

/* Begins with what the caller has written to cg->residual, and adds to x until the energy is at
 * most `reduction` times the gain, for at most `limit` iterations. The first energy would be a poor
 * measure, since one outlying eigenvalue can make up nearly all of it. */
sme_status sme_secants_run(sme_context *context, sme_secants *secants, sme_cg *cg, double reduction,
                           int limit, double *x);

#endif
