#include "ingest/rows/rounding.h"

#include "codec/number.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#define COARSEST_UNIT 0.01

static void count_digits(double value, rounding *r) {
    char text[NUMBER_SIZE + 1];
    text[print_number(fabs(value), text)] = '\0';
    const char *end = text + strcspn(text, "eE");
    const char *point = strchr(text, '.');
    const char *first = text + strspn(text, "0.");
    int decimals =
        (point ? (int)(end - point) - 1 : 0) - (*end ? (int)strtol(end + 1, NULL, 10) : 0);
    int digits = (int)(end - first) - (point && point > first);
    r->decimals = decimals > r->decimals ? decimals : r->decimals;
    r->digits = digits > r->digits ? digits : r->digits;
}

rounding rounding_of(size_t p, const double *w) {
    rounding r = {p, w, 0, 1};
    for (size_t k = 0; k < p * p && r.digits <= DBL_DIG; k++)
        count_digits(w[k], &r);
    return r;
}

double rounding_unit(const rounding *r, size_t i, size_t j) {
    double scale = sqrt(r->w[i * r->p + i]) * sqrt(r->w[j * r->p + j]);
    bool is_exact = i == j && scale == 1; /* the diagonal of a correlation matrix */
    if (r->digits > DBL_DIG || !(scale > 0) || is_exact)
        return 0;
    double last_place = fmax(-r->decimals, floor(log10(fabs(r->w[i * r->p + j]))) + 1 - r->digits);
    return fmin(pow(10, last_place) / scale, COARSEST_UNIT);
}

/* The errors, of up to half a unit each, form a matrix whose norm is at most its greatest row sum.
 * As they are unrelated, it is also within about twice the length of its longest row. */
double rounding_slack(const rounding *r) {
    double greatest_sum = 0;
    double greatest_square = 0;
    for (size_t i = 0; i < r->p; i++) {
        double sum = 0;
        double square = 0;
        for (size_t j = 0; j < r->p; j++) {
            double half = rounding_unit(r, i, j) / 2;
            sum += half;
            square += half * half;
        }
        greatest_sum = fmax(greatest_sum, sum);
        greatest_square = fmax(greatest_square, square);
    }
    return fmin(greatest_sum, 2 * sqrt(greatest_square));
}
