#ifndef SME_FAMILY_SOLVER_H
#define SME_FAMILY_SOLVER_H

#include "family/block.h"

/* Sets the fit's parameters, score and residual, or its fault. Unless it is NULL, `inverse` gets
 * all of M^-1. */
sme_status sme_solve_family(sme_context *context, const sme_fitting *fitting, double *inverse);

#endif
