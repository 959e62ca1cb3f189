/* The held-out scores along a grid of penalties. */
#ifndef SME_RESAMPLE_CURVE_H
#define SME_RESAMPLE_CURVE_H

#include "core/context.h"
#include "sme/validation.h"

enum {
    SME_MOST_POINTS = 17
};

struct sme_curve {
    int count;
    double penalties[SME_MOST_POINTS], scores[SME_MOST_POINTS];
    double best_penalty;
};

/* Finds the best penalty, and makes a copy for the caller. SME_NOT_ESTIMABLE if all scores are NaN.
 */
sme_status sme_curve_finish(sme_context *context, const sme_folds *folds, sme_curve *curve,
                            sme_curve **out);

#endif
