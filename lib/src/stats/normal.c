#include "stats/normal.h"

/* For q <= 1/2. Abramowitz and Stegun's 26.2.23 is within 4.5e-4, and each step of Halley's method
 * cubes the error. */
static double lower_quantile(double q) {
    double t = sqrt(-2 * log(q));
    double z = (2.515517 + t * (0.802853 + t * 0.010328)) /
                   (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) -
               t;
    for (int step = 0; step < 2; step++) {
        double newton = (sme_normal_cdf(z) - q) * sqrt(2 * M_PI) * exp(z * z / 2);
        z -= newton / (1 + z * newton / 2);
    }
    return z;
}

double sme_normal_quantile(double part, double whole) {
    if (2 * part == whole)
        return 0;
    return 2 * part < whole ? lower_quantile(part / whole)
                            : -lower_quantile((whole - part) / whole);
}
