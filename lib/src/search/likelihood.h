/* The last phase of a stepwise search, in which graphs compete by their exact likelihood. */
#ifndef SME_SEARCH_LIKELIHOOD_H
#define SME_SEARCH_LIKELIHOOD_H

#include "search/run.h"

/* Lowers -2 log L + penalty * edges from the run's graph, and ends no higher than the Chow-Liu tree
 * does. A large graph may be left as it is: see sme_screen_against_forest. `took_forest` tells
 * whether the graph is now that forest. */
sme_status sme_improve_likelihood(sme_context *context, sme_run *run, double penalty,
                                  bool *took_forest);

#endif
