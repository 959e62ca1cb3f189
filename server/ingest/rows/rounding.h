/* How far printing may have moved a covariance matrix, told from the digits of its entries. */
#ifndef SMED_INGEST_ROWS_ROUNDING_H
#define SMED_INGEST_ROWS_ROUNDING_H

#include <stddef.h>

/* A printer keeps a number of decimals or a number of digits. These are the most in any entry. */
typedef struct {
    size_t p;
    const double *w; /* finite */
    int decimals, digits;
} rounding;

rounding rounding_of(size_t p, const double *w);

/* A unit in the last place of entry (i, j), as a correlation. It is at most 0.01, since 0.5 beside
 * 0.4 is more likely a slip than a matrix printed to one decimal. */
double rounding_unit(const rounding *r, size_t i, size_t j);

/* How far below 0 the rounding can have put an eigenvalue of the correlation matrix. */
double rounding_slack(const rounding *r);

#endif
