/* A sparse factor L D L^T of M in wide numbers, laid out in the supernodes of linalg/symbolic.h. */
#ifndef SME_FAMILY_WIDE_FACTOR_H
#define SME_FAMILY_WIDE_FACTOR_H

#include "family/equations.h"
#include "linalg/symbolic.h"

typedef struct {
    sme_arena arena;
    const sme_equations *equations;
    sme_symbolic symbolic;
    sme_wide *panels; /* the columns of L D */
} sme_wide_factor;

/* Close it even if this fails. A zeroed one can be closed. */
sme_status sme_wide_factor_open(sme_context *context, const sme_equations *equations,
                                sme_wide_factor *factor);
void sme_wide_factor_close(sme_wide_factor *factor);

/* Factorises M + multiple diag(shifts). */
sme_status sme_wide_factorise(sme_context *context, sme_wide_factor *factor, double multiple,
                              const double *shifts, bool *positive);

/* x = (L D L^T)^-1 x. */
void sme_wide_solve(const sme_wide_factor *factor, sme_wide *x);

/* Writes the whole inverse, rounded to doubles. */
sme_status sme_wide_invert(sme_context *context, const sme_wide_factor *factor, double *inverse);

#endif
