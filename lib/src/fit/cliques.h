/* A proof that a plain graph has no MLE. If Wz = 0 for a z that lies within a clique, z z^T is in
 * the model, and the likelihood grows without bound along it. */
#ifndef SME_FIT_CLIQUES_H
#define SME_FIT_CLIQUES_H

#include "fit/problem.h"

/* SME_NOT_ESTIMABLE if it finds a clique on which W is singular. The search is greedy and its work
 * is bounded, so SME_OK proves nothing. */
sme_status sme_require_regular_cliques(sme_context *context, const sme_problem *problem);

#endif
