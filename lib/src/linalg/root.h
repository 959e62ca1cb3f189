/* The maximum of a likelihood in one parameter, from its derivative. */
#ifndef SME_LINALG_ROOT_H
#define SME_LINALG_ROOT_H

typedef struct {
    double score;       /* the derivative of the log-likelihood */
    double information; /* about minus the second derivative */
} sme_slope;

typedef sme_slope (*sme_slope_fn)(const void *argument, double x);

/* Returns the x in [least, most] at which the score passes down through 0, to about 1e-10, or the
 * end towards which the likelihood rises. The search begins at `start`. */
double sme_find_root(sme_slope_fn slope, const void *argument, double least, double most,
                     double start);

#endif
