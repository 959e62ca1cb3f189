/* A floor under -2 log L of a graph on a few variables, in a tenth of the time of its fit.
 *
 * At the MLE, -2 log L is f log det Sigma plus a constant, and that Sigma has the largest
 * determinant of all that equal the correlations on the graph. So any other of them gives a floor.
 */
#ifndef SME_SEARCH_BOUND_H
#define SME_SEARCH_BOUND_H

#include "search/run.h"

enum {
    SME_LARGEST_BOUNDED = 32, /* variables */
};

/* The columns past the variables hold zeros, or a right-hand side. */
typedef struct {
    double at[SME_LARGEST_BOUNDED][SME_LARGEST_BOUNDED + 4];
} sme_small_matrix;

typedef struct {
    int p;
    double f;
    sme_small_matrix correlations, sigma;
    double log_determinant; /* of sigma */
} sme_bound;

/* About the MLE of one graph on the correlations, given as K^-1 and log det K. */
void sme_bound_open(const sme_run *run, const double *sigma, double log_determinant,
                    sme_bound *bound);

/* A floor under what -2 log L gains from that graph to this one; NaN if there is none to be had. It
 * is near the truth, and nearer where it is below `bar`. */
double sme_least_change(const sme_bound *bound, sme_pairs edges, double bar);

#endif
