/* Gaps that depend on other columns. If a column's gaps fall at random, whether a row has one is
 * uncorrelated with each of the row's other values. */
#include "findings/checks.h"

#include <math.h>
#include <string.h>

/* A weaker correlation biases those of the complete pairs by about a hundredth at most. */
#define LEAST_CORRELATION 0.15

/* Over some rows, for each column: its count, and its sum about the mean. */
static void add_row(const double *row, const sme_column *columns, int p, double *sums) {
    for (int j = 0; j < p; j++)
        if (!isnan(row[j])) {
            sums[j]++;
            sums[p + j] += row[j] - columns[j].mean;
        }
}

sme_status sme_find_dependent_gaps(sme_context *context, const sme_inspector *inspector,
                                   bool *marked) {
    int p = inspector->p;
    sme_arena arena = sme_arena_open(context);
    sme_column *columns = SME_ARRAY(&arena, sme_column, p);
    double *all = SME_ZEROS(&arena, double, 2 * (size_t)p);
    double *lacking = SME_ARRAY(&arena, double, 2 * (size_t)p);
    if (!lacking)
        return sme_arena_finish(&arena, arena.status);
    for (int j = 0; j < p; j++)
        columns[j] = sme_inspector_column(inspector, j);
    const double *end = inspector->sample + sme_area(inspector->sample_rows, p);
    for (const double *row = inspector->sample; row < end; row += p)
        add_row(row, columns, p, all);
    double threshold = sme_alarm_threshold((double)p * p);
    for (int j = 0; j < p; j++) {
        memset(lacking, 0, 2 * (size_t)p * sizeof *lacking);
        for (const double *row = inspector->sample; row < end; row += p)
            if (isnan(row[j]))
                add_row(row, columns, p, lacking);
        marked[j] = false;
        for (int k = 0; k < p; k++) {
            double share = lacking[k] / all[k];
            double r = fabs(lacking[p + k] - share * all[p + k]) / all[k] /
                       sqrt(share * (1 - share) * columns[k].variance);
            marked[j] |= lacking[k] >= 10 && r > LEAST_CORRELATION && r * sqrt(all[k]) > threshold;
        }
    }
    return sme_arena_finish(&arena, sme_poll(context));
}
