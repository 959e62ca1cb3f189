/* A positive definite K for Newton's method to start from. */
#ifndef SME_FIT_START_H
#define SME_FIT_START_H

#include "fit/newton.h"

/* Keeps the likeliest of theta, which may be zero, the SME and a closed form. Leaves the objective
 * evaluated there. SME_NOT_ESTIMABLE if the model holds no positive definite matrix. */
sme_status sme_find_start(sme_context *context, sme_newton *newton, double *theta);

#endif
