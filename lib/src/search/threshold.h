/* The stepwise search's own penalty. Among pairs that are not edges, the law of a statistic is
 * known, and so is the number of them that pass any threshold by chance. */
#ifndef SME_SEARCH_THRESHOLD_H
#define SME_SEARCH_THRESHOLD_H

#include "search/run.h"

/* The probability that a pair which is no edge has a statistic over `threshold`, when each end is
 * regressed on that many other neighbours. */
double sme_chance_of_passing(const sme_covariance *covariance, double neighbours, double threshold);

/* The threshold at which chance would explain a small share of the graph's present edges. The share
 * falls as n grows, since true edges then stand further from it. */
double sme_liberal_threshold(const sme_run *run);

/* Given the statistics of the edges found at `threshold`, which it sorts: the threshold, no lower,
 * that keeps the most true edges for the fewest false. If noise could have given all these edges,
 * it keeps none. */
double sme_best_threshold(const sme_run *run, double threshold, int count, double *statistics);

#endif
