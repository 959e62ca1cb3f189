/* The standard normal distribution. */
#ifndef SME_STATS_NORMAL_H
#define SME_STATS_NORMAL_H

#include <math.h>

static inline double sme_normal_density(double z) {
    return exp(-z * z / 2) * (M_2_SQRTPI * M_SQRT1_2 / 2);
}

/* P(Z <= z), with full relative precision in the lower tail. */
static inline double sme_normal_cdf(double z) {
    return erfc(-z * M_SQRT1_2) / 2;
}

/* The z with P(Z <= z) = part / whole, for 0 < part < whole. It is taken from the nearer tail, so
 * that the quantiles of k and of whole - k differ only in sign. */
double sme_normal_quantile(double part, double whole);

#endif
