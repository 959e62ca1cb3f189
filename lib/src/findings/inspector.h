/* What an inspector keeps of the rows: sums for each column, and a sample of bounded size. The sums
 * tell which columns are suspect, and only those are then looked at in the sample. */
#ifndef SME_FINDINGS_INSPECTOR_H
#define SME_FINDINGS_INSPECTOR_H

#include "findings/findings.h"

enum {
    SME_FAR_LAG = 4
};

/* Each array has a value for each column, and leaves holes out. */
struct sme_inspector {
    sme_arena arena;
    int p;
    int64_t rows;
    double *origin; /* the first value, or NaN until there is one */
    double *count, *least, *most;
    double *powers[4]; /* the sums of (x - origin)^k, for k from 1 */
    /* Sums over the `steps` rows that have a value both 1 and SME_FAR_LAG rows before: of the
     * square of the first difference, and of how much larger the second one is, and the square of
     * that. */
    double *steps, *near_squares, *growth, *growth_squares;
    double *changes, *net_rises; /* how often the column changed, and how much more often it rose */
    double *recent;              /* the last SME_FAR_LAG rows, in a ring */
    double *sample;              /* every stride-th row */
    int sample_rows, sample_capacity;
    int64_t stride;
};

typedef struct {
    double count, mean;
    double variance; /* with the divisor `count` */
    double skewness, excess_kurtosis;
} sme_column;

/* From the sums of the first four powers of `count` values. */
sme_column sme_column_of_sums(double count, const double sums[4]);
sme_column sme_inspector_column(const sme_inspector *inspector, int column);

/* Writes the column's values in the sample, in increasing order, and returns how many there are. */
int sme_inspector_sorted(const sme_inspector *inspector, int column, double *sorted);

/* The z that a standard normal variable exceeds in size with the chance SME_FALSE_ALARM / tests. */
double sme_alarm_threshold(double tests);

#endif
