/* Tables for the tests of recipes and findings. What these return is freed when the test ends. */
#ifndef TESTS_LIB_TABLES_H
#define TESTS_LIB_TABLES_H

#include "lib/support.h"

typedef struct {
    int n, p;
    double *x;
} table;

static inline double *cell(table t, int row, int column) {
    return t.x + (size_t)row * t.p + column;
}

/* Standard normal columns, each with the correlation r to the one before. */
table chain_table(int n, int p, double r);

/* These change the table, and return it. */
table with_holes(table t, double share);
table with_heavy_tails(table t);     /* rows of a t with 3 degrees of freedom */
table with_outliers(table t);        /* one row in a hundred is noise at ten times the scale */
table with_skew(table t);            /* exp(1.2 z) */
table with_items(table t, int step); /* every step-th column is cut into five levels */

/* The codes of the findings, joined by spaces. */
const char *codes_of(const sme_findings *findings);

void assert_about(const sme_findings *findings, int finding, int count, const int *variables);

#endif
