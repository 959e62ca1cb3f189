/* Models that are Jordan algebras. Both estimates are the inverse of the projection of W, and exist
 * just when that is positive definite (Forbes and Lauritzen, Theorem 1). */
#ifndef SME_FIT_JORDAN_H
#define SME_FIT_JORDAN_H

#include "fit/objective.h"

/* Whether `method` is to be the closed form. SME_INVALID_ARGUMENT if it must be and cannot. */
sme_status sme_choose_jordan(sme_context *context, const sme_problem *problem, sme_method method,
                             bool *chosen);

/* Uses the objective's sparse factor. `finding` opens the message if there is no estimate. */
sme_status sme_invert_projection(sme_context *context, sme_objective *objective,
                                 const char *finding, double *theta);

#endif
