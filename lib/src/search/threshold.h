/* The stepwise search's own penalty. Among pairs that are not edges, a statistic is about
 * chi-squared on one degree of freedom, so the number that pass any threshold by chance is known.
 */
#ifndef SME_SEARCH_THRESHOLD_H
#define SME_SEARCH_THRESHOLD_H

#include "search/run.h"

/* The threshold at which chance would explain a small share of the graph's present edges. The share
 * falls as n grows, since true edges then stand further from it. */
double sme_liberal_threshold(const sme_run *run);

/* Given the statistics of the edges found at `threshold`, which it sorts: the threshold, no lower,
 * that keeps the most true edges for the fewest false. */
double sme_best_threshold(const sme_run *run, double threshold, int count, double *statistics);

#endif
