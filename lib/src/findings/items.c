/* Coarse scales that are read as continuous.
 *
 * Cutting a normal variable into L levels adds an error of about 2.3 / L^2 of its variance. Holding
 * the item fixed then leaves its neighbours a false correlation, of about that times the product of
 * their own correlations with it. It is reported once that reaches a standard error. */
#include "findings/checks.h"

#include <math.h>

enum {
    MOST_LEVELS = 11,
    FEWEST_ROWS = 50,
};

/* The number of whole values that the sample's column spans, or 0 if it is no such scale. */
static int count_levels(const sme_inspector *inspector, int j, sme_column c) {
    if (!(c.count >= FEWEST_ROWS && c.least < c.most && c.most - c.least < MOST_LEVELS) ||
        inspector->sample_rows < MOST_LEVELS)
        return 0;
    for (size_t i = 0; i < (size_t)inspector->sample_rows; i++) {
        double x = inspector->sample[i * inspector->p + j];
        if (!isnan(x) && x != trunc(x))
            return 0;
    }
    return (int)(c.most - c.least) + 1;
}

/* The product of the sizes of the variable's two strongest correlations. */
static double strongest_path(const double *w, size_t p, size_t j) {
    double first = 0;
    double second = 0;
    for (size_t i = 0; i < p; i++) {
        double r = i == j ? 0 : fabs(w[j * p + i]) / (sqrt(w[i * p + i]) * sqrt(w[j * p + j]));
        second = r > second ? fmin(r, first) : second;
        first = r > first ? r : first;
    }
    return first * second;
}

sme_status sme_check_items(sme_context *context, const sme_inspector *inspector, const double *w,
                           sme_findings *findings) {
    sme_arena arena = sme_arena_open(context);
    bool *marked = SME_ZEROS(&arena, bool, inspector->p);
    if (!marked)
        return arena.status;
    for (int j = 0; j < inspector->p; j++) {
        sme_column c = sme_inspector_column(inspector, j);
        int levels = count_levels(inspector, j, c);
        marked[j] = levels > 1 &&
                    2.3 * strongest_path(w, inspector->p, j) * sqrt(c.count) > levels * levels;
    }
    sme_marks about = {inspector->p, marked};
    sme_status status = SME_OK;
    if (sme_count_marks(about) > 0)
        status = sme_add_finding(context, findings, "ordinal", about,
                                 "Variables of a few whole values were treated as continuous. With "
                                 "this many rows and correlations this strong, such coarse scales "
                                 "give false edges and reject true models.");
    return sme_arena_finish(&arena, status);
}
