/* Preconditioned conjugate gradients for A x = b, in two calls so that the caller can choose the
 * tolerance after seeing the size of b. */
#ifndef SME_LINALG_CG_H
#define SME_LINALG_CG_H

#include "core/arena.h"

typedef sme_status (*sme_operator_fn)(sme_context *context, void *self, const double *x, double *y);

typedef struct {
    int order;
    sme_operator_fn apply, precondition; /* A and P, both positive definite */
    void *self;
    const double
        *diagonal;    /* if the caller sets it, this is P, and an iteration makes fewer passes */
    double *residual; /* r = b - A x */
    double *direction, *product;
    double energy;  /* r^T P r */
    int iterations; /* over all runs */
} sme_cg;

/* Takes its arrays from `arena`, whose status tells how that went. */
sme_cg sme_cg_open(sme_arena *arena, int order, sme_operator_fn apply, sme_operator_fn precondition,
                   void *self);

/* y = P x. */
sme_status sme_cg_precondition(sme_context *context, const sme_cg *cg, const double *x, double *y);

/* Begins with what the caller has written to `residual`. */
sme_status sme_cg_start(sme_context *context, sme_cg *cg);

/* Adds to x until the energy is at most `target`, for at most `limit` iterations. */
sme_status sme_cg_run(sme_context *context, sme_cg *cg, double target, int limit, double *x);

#endif
