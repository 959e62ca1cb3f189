/* The estimating equations, with dense matrices. */
#include "lib/support.h"

#include <lapacke.h>
#include <string.h>

double *concentration(spec s, const sme_fit *fit) {
    double *k = numbers((size_t)s.p * s.p);
    for (const term *t = s.terms; t < s.terms + s.count; t++)
        k[t->b * s.p + t->a] = k[t->a * s.p + t->b] +=
            t->value * sme_fit_parameters(fit)[t->parameter];
    return k;
}

double *inverse_of(int p, const double *matrix, double *log_determinant) {
    double *inverse = memcpy(numbers((size_t)p * p), matrix, sizeof(double) * p * p);
    if (LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'L', p, inverse, p) != 0)
        return NULL;
    double sum = 0;
    for (int j = 0; j < p; j++)
        sum += 2 * log(inverse[j * p + j]);
    if (log_determinant)
        *log_determinant = sum;
    ck_assert_int_eq(LAPACKE_dpotri(LAPACK_COL_MAJOR, 'L', p, inverse, p), 0);
    for (int j = 0; j < p; j++)
        for (int i = 0; i < j; i++)
            inverse[j * p + i] = inverse[i * p + j];
    return inverse;
}

static double largest_ratio(int count, const double *errors, const double *sizes) {
    double largest = 0;
    for (int u = 0; u < count; u++)
        if (!(fabs(errors[u]) <= largest * sizes[u]))
            largest = isnan(errors[u]) ? INFINITY : fabs(errors[u]) / sizes[u];
    return largest;
}

/* tr(e^u (W K - I)) = 0 */
double sme_error(data d, spec s, const sme_fit *fit) {
    const double *k = concentration(s, fit);
    double *errors = numbers(s.dimension);
    double *sizes = numbers(s.dimension);
    int p = s.p;
    for (const term *t = s.terms; t < s.terms + s.count; t++) {
        errors[t->parameter] -= t->a == t->b ? t->value : 0;
        for (int side = 0; side < (t->a == t->b ? 1 : 2); side++) {
            int row = side ? t->b : t->a;
            int col = side ? t->a : t->b;
            for (int j = 0; j < p; j++) {
                errors[t->parameter] += t->value * d.w[row * p + j] * k[j * p + col];
                sizes[t->parameter] +=
                    fabs(t->value * k[j * p + col]) * sqrt(d.w[row * p + row] * d.w[j * p + j]);
            }
        }
    }
    return largest_ratio(s.dimension, errors, sizes);
}

/* tr(e^u (K^-1 - W)) = 0 */
double mle_error(data d, spec s, const sme_fit *fit) {
    const double *sigma = inverse_of(s.p, concentration(s, fit), NULL);
    if (!sigma)
        return INFINITY;
    double *errors = numbers(s.dimension);
    double *sizes = numbers(s.dimension);
    int p = s.p;
    for (const term *t = s.terms; t < s.terms + s.count; t++) {
        int aa = t->a * p + t->a;
        int bb = t->b * p + t->b;
        double weight = t->value * (t->a == t->b ? 1 : 2);
        errors[t->parameter] += weight * (sigma[t->a * p + t->b] - d.w[t->a * p + t->b]);
        sizes[t->parameter] +=
            fabs(weight) * sqrt(fmax(sigma[aa], d.w[aa]) * fmax(sigma[bb], d.w[bb]));
    }
    return largest_ratio(s.dimension, errors, sizes);
}
