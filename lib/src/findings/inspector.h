/* What an inspector keeps of the rows: sums for each column, and a sample of bounded size. The sums
 * tell which columns are suspect, and only those are then looked at in the sample. */
#ifndef SME_FINDINGS_INSPECTOR_H
#define SME_FINDINGS_INSPECTOR_H

#include "findings/findings.h"

enum {
    SME_FAR_LAG = 4
};

/* Sums over the rows, which leave holes out. */
typedef enum {
    SME_COUNT,
    SME_POWERS, /* four: of (x - origin)^k, for k from 1 */
    /* Over the rows that have a value both 1 and SME_FAR_LAG rows before: their number, the square
     * of the first difference, how much larger the second one is, and the square of that. */
    SME_STEPS = SME_POWERS + 4,
    SME_NEAR_SQUARES,
    SME_GROWTH,
    SME_GROWTH_SQUARES,
    SME_CHANGES,   /* from the row before */
    SME_NET_RISES, /* the changes upwards, less those downwards */
    SME_SUM_COUNT,
} sme_sum;

/* Narrow rows would leave a vector unit idle. So `tile` rows in a row count as one wide row, and
 * each array but the last two has `tile` values for each column. */
struct sme_inspector {
    sme_arena arena;
    int p, tile;
    int ordered; /* the first columns, which alone have `recent` and the sums from SME_STEPS on */
    int64_t rows;
    double *origin; /* the column's first value, or NaN until there is one */
    int unseen;     /* the columns that have no origin */
    double *least, *most;
    double *sums[SME_SUM_COUNT];
    double *recent; /* the last SME_FAR_LAG rows, in a ring */
    double *sample; /* every stride-th row */
    int sample_rows, sample_capacity;
    int64_t stride;
};

typedef struct {
    double count, mean;
    double variance; /* with the divisor `count` */
    double skewness, excess_kurtosis;
    double least, most;
} sme_column;

/* From the sums of the first four powers of `count` values. It leaves the two ends 0. */
sme_column sme_column_of_sums(double count, const double sums[4]);
sme_column sme_inspector_column(const sme_inspector *inspector, int column);
double sme_inspector_sum(const sme_inspector *inspector, int column, sme_sum sum);

/* Writes the column's values in the sample, in increasing order, and returns how many there are. */
int sme_inspector_sorted(const sme_inspector *inspector, int column, double *sorted);

/* The standard deviation of a normal variable whose middle 80% are as spread as these values' are.
 * It is 0 if they are too few, or nearly all equal. */
double sme_middle_spread(const double *sorted, int count);

/* The z that a standard normal variable exceeds in size with the chance SME_FALSE_ALARM / tests. */
double sme_alarm_threshold(double tests);

#endif
