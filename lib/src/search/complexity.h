/* How many coloured graphs are no more complex than a given one. */
#ifndef SME_SEARCH_COMPLEXITY_H
#define SME_SEARCH_COMPLEXITY_H

#include "model/model.h"

/* The log of: the graphs with no more edges, times the partitions of its vertices and of its edges
 * into no more classes. Counting those with exactly as many would reward the first splits. */
double sme_log_simpler_models(const sme_model *model);

/* The log of the number of partitions of n things into at most k classes. O(k). */
double sme_log_partitions(int n, int k);

#endif
