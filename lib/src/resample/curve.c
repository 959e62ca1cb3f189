#include "resample/curve.h"

#include "resample/folds.h"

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

/* Names the variables that are constant without some fold, if there are any. */
static sme_status refuse(sme_context *context, const sme_folds *folds) {
    sme_arena arena = sme_arena_open(context);
    bool *constant = SME_ZEROS(&arena, bool, folds->held);
    if (!constant)
        return arena.status;
    bool any = false;
    sme_status status = SME_OK;
    for (int fold = 0; fold < folds->count && status == SME_OK; fold++) {
        sme_split split;
        status = sme_split_folds(context, folds, fold, false, &split);
        for (int v = 0; v < folds->held && status == SME_OK; v++) {
            constant[v] |= split.training.values[sme_area(v, folds->held) + v] == 0;
            any |= constant[v];
        }
        sme_arena_close(&split.arena);
    }
    if (status != SME_OK)
        return sme_arena_finish(&arena, status);
    status =
        any ? sme_refuse(context, SME_CONSTANT,
                         "A variable is constant without one of the folds, so the penalty "
                         "cannot be cross-validated. Leave it out, or use another penalty.")
            : sme_refuse(context, SME_TOO_FEW_ROWS,
                         "Without one of the folds no model is estimable, so the penalty cannot "
                         "be cross-validated. Use more folds, or another penalty.");
    for (int v = 0; v < folds->p; v++)
        if (folds->places[v] >= 0 && constant[folds->places[v]])
            sme_blame(context, v);
    return sme_arena_finish(&arena, status);
}

sme_status sme_curve_finish(sme_context *context, const sme_folds *folds, sme_curve *curve,
                            sme_curve **out) {
    if (!find_minimum(curve))
        return refuse(context, folds);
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
