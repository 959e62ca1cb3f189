/* The MLE of a spanning forest of a plain graph. It is positive definite, and where correlations
 * are strong it is far nearer the graph's own MLE than a diagonal K is. */
#ifndef SME_FIT_FOREST_H
#define SME_FIT_FOREST_H

#include "fit/objective.h"

/* No variable may be constant, and no edge's correlation 1. */
sme_status sme_fit_forest(sme_context *context, const sme_objective *objective, double *theta);

#endif
