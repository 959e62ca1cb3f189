#include "search/threshold.h"

#include "core/compare.h"

#include <stdlib.h>

#define LARGEST_SHARE 0.25

/* A false edge is not a true one, and it costs as much as a true one gains. */
#define FALSE_EDGE_COST 2.0

/* The share of data sets of pure noise that may get any edge. */
#define NOISE_LEVEL 0.05

/* A partial correlation has Student's law, on f - 1 degrees of freedom less the neighbours. With
 * half a degree less again, -freedom log(1 - r^2) is nearly chi-squared on one, and far in the tail
 * it errs on the safe side. From 60 up, the one degree moves a threshold by under 2%. It is not
 * taken off there, so that such data keep the penalties that earlier releases gave them. */
double sme_chance_of_passing(const sme_covariance *covariance, double neighbours,
                             double threshold) {
    double f = sme_effective_f(covariance);
    double freedom = fmax(0.5, (f < 60 ? f - 1 : f) - neighbours - 0.5);
    return erfc(sqrt(threshold * freedom / sme_covariance_effective_n(covariance) / 2));
}

/* For regressions of the mean size. */
static double expected_by_chance(const sme_run *run, double threshold) {
    double p = run->p;
    double edges = run->graph.edge_count;
    return (p * (p - 1) / 2 - edges) *
           sme_chance_of_passing(run->covariance, 2 * edges / p, threshold);
}

/* The least threshold, from log n up, that no more than a `share` of the pairs pass by chance. */
static double threshold_for(const sme_covariance *covariance, double neighbours, double share) {
    double low = log(sme_covariance_effective_n(covariance));
    double step = 1024;
    for (int halving = 0; halving < 20; halving++) {
        step /= 2;
        low += sme_chance_of_passing(covariance, neighbours, low + step) > share ? step : 0;
    }
    return low;
}

double sme_liberal_threshold(const sme_run *run) {
    double p = run->p;
    double edges = run->graph.edge_count;
    double allowed = fmin(LARGEST_SHARE, 4 / sqrt(run->n)) * (edges + 1);
    return threshold_for(run->covariance, 2 * edges / p, allowed / (p * (p - 1) / 2 - edges));
}

/* What the strongest pair of pure noise passes with probability NOISE_LEVEL at most. */
static double noise_threshold(const sme_covariance *covariance, double p) {
    return threshold_for(covariance, 0, NOISE_LEVEL / (p * (p - 1) / 2));
}

double sme_least_clear_correlation(const sme_covariance *covariance, int p) {
    covariance = sme_covariance_for_selection(covariance);
    return sqrt(-expm1(-noise_threshold(covariance, p) / sme_covariance_effective_n(covariance)));
}

/* Simes's test: for some k, the k strongest edges are far more than chance would give. */
static bool exceed_noise(const sme_run *run, int count, const double *statistics) {
    double p = run->p;
    for (int k = 1; k <= count; k++)
        if (p * (p - 1) / 2 * sme_chance_of_passing(run->covariance, 0, statistics[count - k]) <=
            NOISE_LEVEL * k)
            return true;
    return false;
}

/* Chance often gives a standard deviation more edges than expected, and these would pass for a
 * band of weak true ones. So that much is added, but for the first edge. It adds about 0.001 to the
 * F1 of the benchmark's stars and hubs, on other seeds, and leaves the mean as it is. */
static double cost_of_chance(double expected) {
    return FALSE_EDGE_COST * expected + fmax(0, sqrt(expected) - 1);
}

double sme_best_threshold(const sme_run *run, double threshold, int count, double *statistics) {
    const double largest_margin = 2;
    qsort(statistics, count, sizeof *statistics, sme_compare_doubles);
    if (!exceed_noise(run, count, statistics))
        return fmax(threshold, noise_threshold(run->covariance, run->p));
    int lost = count;
    double best = 0;
    for (int i = count - 1; i >= 0; i--) {
        double worth = count - i - cost_of_chance(expected_by_chance(run, statistics[i]));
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
