/* The regularised upper incomplete gamma function Q(df / 2, x / 2). */
#include "sme/inference.h"

#include <float.h>
#include <math.h>

/* P(a, x) over x^a e^-x / Gamma(a), for x < a + 1. */
static double lower_series(double a, double x) {
    double term = 1 / a;
    double sum = term;
    for (long k = 1; term > sum * DBL_EPSILON; k++)
        sum += term *= x / (a + (double)k);
    return sum;
}

/* Q(a, x) over the same, for the other x: Legendre's continued fraction, by Lentz's method. */
static double upper_fraction(double a, double x) {
    double b = x + 1 - a;
    double c = INFINITY;
    double d = 1 / b;
    double value = d;
    for (long k = 1; k == 1 || fabs(c * d - 1) > 4 * DBL_EPSILON; k++) {
        double numerator = (double)k * (a - (double)k);
        b += 2;
        d = 1 / (b + numerator * d);
        c = b + numerator / c;
        value *= c * d;
    }
    return value;
}

double sme_chi_squared_tail(double x, double df) {
    if (!(df > 0) || !isfinite(df) || isnan(x))
        return NAN;
    if (x <= 0 || isinf(x))
        return x <= 0;
    double a = df / 2;
    int sign;
    double front = exp(a * log(x / 2) - x / 2 - lgamma_r(a, &sign));
    return x / 2 < a + 1 ? 1 - front * lower_series(a, x / 2) : front * upper_fraction(a, x / 2);
}
