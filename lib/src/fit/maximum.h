/* Newton's method from start to end, and the verdict when it finds no maximum. */
#ifndef SME_FIT_MAXIMUM_H
#define SME_FIT_MAXIMUM_H

#include "fit/newton.h"

/* The dimension up to which d products make a step sooner than conjugate gradients do. */
enum {
    SME_LARGEST_DENSE_NEWTON = 24
};

/* `method` may be SME_AUTOMATIC. It pauses, without having `ended`, once it has made `budget`
 * Hessian products; a later call goes on from the fit's parameters. Where it can get no
 * nearer, or has done newton->most_work, it fails unless the fit's flags allow an approximation. */
sme_status sme_maximise(sme_context *context, sme_newton *newton, sme_method method, double budget,
                        sme_fit *fit, bool *ended);

#endif
