/* A near copy whose one edge is to its original puts entries of 1e6 and more into K, and no
 * iteration then reaches its residual. But a leaf's part of the MLE has a closed form. */
#ifndef SME_FIT_LEAVES_H
#define SME_FIT_LEAVES_H

#include "fit/objective.h"

/* For a plain graph: fits it without the edges of such leaves, and adds their parts. `found` says
 * whether there was one; if not, the fit is left as it is. */
sme_status sme_fit_around_leaves(sme_context *context, const sme_objective *objective, sme_fit *fit,
                                 bool *found);

#endif
