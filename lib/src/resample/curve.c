#include "resample/curve.h"

#include <math.h>
#include <stdlib.h>

/* The curve is flat wherever the folds choose the same models, and its ends are the least safe. */
static bool find_minimum(sme_curve *curve) {
    int first = -1;
    for (int k = 0; k < curve->count; k++)
        if (first < 0 ? !isnan(curve->scores[k]) : curve->scores[k] < curve->scores[first])
            first = k;
    if (first < 0)
        return false;
    int last = first;
    while (last + 1 < curve->count && curve->scores[last + 1] == curve->scores[first])
        last++;
    curve->best_penalty = curve->penalties[(first + last) / 2];
    return true;
}

sme_status sme_curve_finish(sme_context *context, sme_curve *curve, sme_curve **out) {
    if (!find_minimum(curve))
        return sme_refuse(
            context, SME_TOO_FEW_ROWS,
            "Without one of the folds no model is estimable, so the penalty cannot be "
            "cross-validated. Use more folds, or another penalty.");
    *out = malloc(sizeof **out);
    if (!*out)
        return sme_fail(context, SME_OUT_OF_MEMORY, "There is no memory for a curve.");
    **out = *curve;
    return SME_OK;
}

void sme_curve_free(sme_curve *curve) {
    free(curve);
}

int sme_curve_count(const sme_curve *curve) {
    return curve->count;
}

const double *sme_curve_penalties(const sme_curve *curve) {
    return curve->penalties;
}

const double *sme_curve_scores(const sme_curve *curve) {
    return curve->scores;
}

double sme_curve_best_penalty(const sme_curve *curve) {
    return curve->best_penalty;
}
