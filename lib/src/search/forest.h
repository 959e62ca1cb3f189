/* The forest that a stepwise search's graph is held against. Regressions on all the neighbours
 * misjudge strongly correlated variables, and can choose a graph that the Chow-Liu tree beats. */
#ifndef SME_SEARCH_FOREST_H
#define SME_SEARCH_FOREST_H

#include "search/run.h"

/* The forest with the least -2 log L + penalty * edges. Like the tree, it grows from the start and
 * the kept edges, and obeys the rules. It takes its arrays from `arena`. */
sme_status sme_best_forest(sme_arena *arena, const sme_run *run, double penalty, sme_graph *forest);

/* Tells whether to fit the run's graph by MLE, so as to compare them. A graph with up to 1,000
 * independent cycles always is. One with more is not if a quick estimate puts it ahead, or if the
 * run is wide. One with over 3,000 never is, but gives way to the forest if it is far behind. */
sme_status sme_screen_against_forest(sme_context *context, sme_run *run, double penalty,
                                     bool *worth_fitting);

#endif
