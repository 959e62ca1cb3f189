/* Rows that follow on from one another, as in a time series.
 *
 * Such rows have a high lag-one autocorrelation. So has a table that was merely sorted, by a total
 * or by a group, and sorting does no harm. But it adds only a slow trend, so values four rows apart
 * differ no more than neighbours do, while in a time series they differ more. A column must fail
 * both tests. The second is scaled by its own terms, so that a few outliers cannot sway it. */
#include "findings/checks.h"

#include <math.h>

enum {
    FEWEST_STEPS = 20
};

/* Two columns with this autocorrelation have a correlation that varies 8% more than is assumed. */
#define LEAST_AUTOCORRELATION 0.2

/* Returns 0 unless the column fails both tests. */
static double autocorrelation(const sme_inspector *s, int j, double threshold) {
    double steps = sme_inspector_sum(s, j, SME_STEPS);
    bool is_sort_key =
        fabs(sme_inspector_sum(s, j, SME_NET_RISES)) >= 0.9 * sme_inspector_sum(s, j, SME_CHANGES);
    if (steps < FEWEST_STEPS || is_sort_key)
        return 0;
    double r = 1 - sme_inspector_sum(s, j, SME_NEAR_SQUARES) /
                       (2 * steps * sme_inspector_column(s, j).variance);
    /* For independent normal rows r has the variance 1/n. Neighbouring growths share values, which
     * leaves their sum 0.71 of the variance that independent terms would give it. */
    bool fails = r > LEAST_AUTOCORRELATION && r * sqrt(steps) > threshold &&
                 sme_inspector_sum(s, j, SME_GROWTH) >
                     threshold * sqrt(0.71 * sme_inspector_sum(s, j, SME_GROWTH_SQUARES));
    return fails ? r : 0;
}

sme_status sme_check_order(sme_context *context, const sme_inspector *inspector,
                           sme_findings *findings) {
    sme_arena arena = sme_arena_open(context);
    bool *marked = SME_ARRAY(&arena, bool, inspector->ordered);
    if (!marked)
        return arena.status;
    double threshold = sme_alarm_threshold(inspector->ordered / 2.0); /* the tests are one-sided */
    double most = 0;
    for (int j = 0; j < inspector->ordered; j++) {
        double r = autocorrelation(inspector, j, threshold);
        marked[j] = r > 0;
        most = fmax(most, r);
    }
    sme_status status = SME_OK;
    if (most > 0)
        status = sme_add_finding(
            context, findings, "autocorrelated", (sme_marks){inspector->ordered, marked},
            "Each row follows on from the one before, as in a time series: the "
            "autocorrelation is up to %.2f. The rows then hold less information "
            "than their number says, which gives false edges.",
            most);
    return sme_arena_finish(&arena, status);
}
