/* The estimating equations, M theta + r = 0. The score is theta'M theta / 2 + theta'r + c. */
#ifndef SME_FAMILY_EQUATIONS_H
#define SME_FAMILY_EQUATIONS_H

#include "family/block.h"
#include "family/wide.h"

/* All are sums over the rows, and not yet means. */
typedef struct {
    sme_arena arena;
    int order;
    size_t count;     /* of M's entries, which add up where they repeat; the diagonal is first */
    int *rows, *cols; /* in the lower triangle */
    sme_wide *values, *linear;
    sme_wide constant;
} sme_equations;

/* Reads the rows, and sums in doubles or in wide numbers. Close the arena even if this fails. */
sme_status sme_equations_open(sme_context *context, const sme_fitting *fitting, bool wide,
                              sme_equations *equations);

/* Sets the fit's parameters, score and residual from a solution. */
sme_status sme_equations_conclude(sme_context *context, const sme_fitting *fitting,
                                  const sme_equations *equations, const sme_wide *theta);

/* For each parameter, a bound on what rounding in its statistic's derivatives adds to its diagonal
 * entry of M. A direction in which M is no more than this may be null in exact arithmetic. */
sme_status sme_rounding_floors(sme_context *context, const sme_fitting *fitting,
                               const sme_equations *equations, double *floors);

#endif
