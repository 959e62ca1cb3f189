/* The selectors, one file each. The table of them is in pipeline/search.c. */
#ifndef SME_SEARCH_SELECTORS_H
#define SME_SEARCH_SELECTORS_H

#include "search/run.h"

sme_status sme_search_stepwise(sme_context *context, sme_run *run);
sme_status sme_search_greedy(sme_context *context, sme_run *run);
sme_status sme_search_tree(sme_context *context, sme_run *run);
sme_status sme_search_symmetry(sme_context *context, sme_run *run);

/* The stepwise search as another's start. `penalty` is an edge's charge on -2 log L, or NaN to
 * adapt it. */
sme_status sme_stepwise_with_penalty(sme_context *context, sme_run *run, double penalty);

/* Adds the edges of the Chow-Liu tree whose correlations are at least `least_weight` in size. */
sme_status sme_grow_forest(sme_context *context, sme_run *run, double least_weight);

#endif
