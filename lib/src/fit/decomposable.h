/* The MLE of a plain decomposable graph, in closed form. */
#ifndef SME_FIT_DECOMPOSABLE_H
#define SME_FIT_DECOMPOSABLE_H

#include "fit/problem.h"

/* Writes the parameters if the graph is `decomposable`. The MLE exists just when W is positive
 * definite on each clique. O(sum of the cubes of the cliques' sizes). */
sme_status sme_fit_cliques(sme_context *context, const sme_problem *problem, double *theta,
                           bool *decomposable);

#endif
