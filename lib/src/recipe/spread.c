#include "recipe/spread.h"

#include "core/compare.h"
#include "linalg/lanes.h"

#include <math.h>
#include <stdlib.h>

enum {
    SAMPLE = 63 /* values, whose median is close enough to start from */
};

/* Adds to each column's count, and to its sums of x - origin and the square of that. */
SME_VECTORISED static void add_row(const double *row, const double *origin, int p,
                                   double *restrict sums) {
    for (int j = 0; j < p; j++) {
        double d = sme_kept(!isnan(row[j]), row[j] - origin[j]);
        sums[j] += sme_kept(!isnan(row[j]), 1);
        sums[p + j] += d;
        sums[2 * p + j] += d * d;
    }
}

/* The spread is 1.48 times the median of the deviations that are not 0, which is a normal
 * variable's standard deviation, and is narrowed by the share of values that do not deviate. */
static void use_medians(const sme_table *table, int j, int64_t values, bool centered,
                        sme_spread *out) {
    double sample[SAMPLE];
    int count = 0;
    for (int64_t i = 0, seen = 0; i < table->n && count < SAMPLE; i++) {
        double x = table->values[i * table->p + j];
        if (!isnan(x) && seen++ * SAMPLE >= count * values)
            sample[count++] = x;
    }
    qsort(sample, count, sizeof *sample, sme_compare_doubles);
    double centre = centered && count > 0 ? sample[count / 2] : 0;
    int deviating = 0;
    for (int i = 0; i < count; i++)
        if (sample[i] != centre)
            sample[deviating++] = fabs(sample[i] - centre);
    if (deviating == 0)
        return;
    qsort(sample, deviating, sizeof *sample, sme_compare_doubles);
    double spread = 1.4826 * sample[(deviating - 1) / 2] * sqrt((double)deviating / count);
    out->centre[j] = centre;
    out->scale[j] = fmax(out->scale[j], 1 / spread);
}

static sme_status refuse_columns(sme_context *context, int p, const double *sums) {
    static const char *const faults[] = {
        "A variable has no value in any row. Leave it out.",
        "A variable's mean or variance is outside the range of a double. Rescale its values."};
    for (int fault = 0; fault < 2; fault++) {
        sme_status status = SME_OK;
        for (int j = 0; j < p; j++) {
            double squares = sums[2 * p + j];
            bool is_representable = isnormal(squares) || (squares == 0 && sums[p + j] == 0);
            if (fault == 0 ? sums[j] > 0 : is_representable)
                continue;
            if (status == SME_OK)
                status = sme_fail(context, SME_INVALID_DATA, "%s", faults[fault]);
            sme_blame(context, j);
        }
        if (status != SME_OK)
            return status;
    }
    return SME_OK;
}

sme_status sme_measure_spread(sme_arena *arena, const sme_table *table, bool centered, bool robust,
                              sme_spread *out) {
    int p = table->p;
    out->centre = SME_ZEROS(arena, double, p);
    out->scale = SME_ZEROS(arena, double, p);
    double *sums = SME_ZEROS(arena, double, sme_area(3, p));
    if (!sums)
        return arena->status;
    for (int j = 0; centered && j < p; j++) {
        out->centre[j] = NAN;
        for (int64_t i = 0; i < table->n && isnan(out->centre[j]); i++)
            out->centre[j] = table->values[i * p + j];
    }
    for (int64_t i = 0; i < table->n; i++)
        add_row(table->values + i * p, out->centre, p, sums);
    sme_status status = refuse_columns(arena->context, p, sums);
    for (int j = 0; j < p && status == SME_OK; j++) {
        double shift = centered ? sums[p + j] / sums[j] : 0;
        double variance = sums[2 * p + j] / sums[j] - shift * shift;
        out->centre[j] += shift;
        out->scale[j] = variance > 0 ? 1 / sqrt(variance) : 0;
        if (robust && variance > 0)
            use_medians(table, j, (int64_t)sums[j], centered, out);
        status = sme_poll(arena->context);
    }
    return status;
}
