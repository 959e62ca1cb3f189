#include "search/threshold.h"

#include "core/compare.h"

#include <stdlib.h>

#define LARGEST_SHARE 0.25

/* A false edge is not a true one, and it costs as much as a true one gains. */
#define FALSE_EDGE_COST 2.0

/* With Bartlett's correction, for a regression of the mean size. */
static double expected_by_chance(const sme_run *run, double threshold) {
    double p = run->p;
    double edges = run->graph.edge_count;
    double freedom = fmax(1, sme_effective_f(run->covariance) - 2 * edges / p - 0.5);
    return (p * (p - 1) / 2 - edges) * erfc(sqrt(threshold * freedom / run->n / 2));
}

double sme_liberal_threshold(const sme_run *run) {
    double allowed = fmin(LARGEST_SHARE, 4 / sqrt(run->n)) * (run->graph.edge_count + 1);
    double low = log(run->n);
    double step = 1024;
    for (int halving = 0; halving < 20; halving++) {
        step /= 2;
        low += expected_by_chance(run, low + step) > allowed ? step : 0;
    }
    return low;
}

double sme_best_threshold(const sme_run *run, double threshold, int count, double *statistics) {
    const double largest_margin = 2;
    qsort(statistics, count, sizeof *statistics, sme_compare_doubles);
    int lost = count;
    double best = 0;
    for (int i = count - 1; i >= 0; i--) {
        double worth = count - i - FALSE_EDGE_COST * expected_by_chance(run, statistics[i]);
        if (worth > best) {
            best = worth;
            lost = i;
        }
    }
    if (lost == 0)
        return threshold;
    double gap = lost < count ? statistics[lost] - statistics[lost - 1] : INFINITY;
    return fmax(threshold, statistics[lost - 1] + fmin(gap / 2, largest_margin));
}
