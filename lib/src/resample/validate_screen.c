/* The held-out score of a screen, along a grid of penalties. */
#include "fit/problem.h"
#include "fit/score_system.h"
#include "resample/curve.h"
#include "resample/folds.h"
#include "select/candidates.h"

#include <math.h>

/* The grid has the automatic penalty times powers of sqrt(2). */
enum {
    MOST_POWER = 6,
    LEAST_POWER = MOST_POWER - SME_MOST_POINTS + 1,
};

typedef struct {
    const sme_candidates *candidates;
    bool standardize;
    double rescale; /* what turns a penalty for the whole into one for the folds */
    sme_curve curve;
} validation;

/* theta^T M theta / 2 - theta^T b, with the test fold's M. */
static sme_status score_on(sme_context *context, const sme_covariance *test, const sme_model *model,
                           const double *theta, double *score) {
    sme_problem problem;
    sme_score_system system;
    sme_status status = sme_problem_open(context, test, model, 0, &problem);
    double *product = SME_ARRAY(&problem.arena, double, model->dimension);
    if (status == SME_OK)
        status = sme_score_system_open(&problem.arena, &problem, &system);
    if (status == SME_OK)
        status = sme_score_multiply(context, &system, theta, product);
    *score = 0;
    for (int u = 0; u < model->dimension && status == SME_OK; u++)
        *score += theta[u] * (product[u] / 2 - system.rhs[u]);
    return sme_arena_finish(&problem.arena, status);
}

static sme_status hold_out(sme_context *context, const sme_split *split, const sme_model *model,
                           double *score) {
    sme_fit *fit;
    sme_status status =
        sme_fit_sme(context, &split->training, model, SME_AUTOMATIC, SME_SKIP_LIKELIHOOD, &fit);
    if (fit)
        status = score_on(context, &split->test, model, fit->parameters, score);
    sme_fit_free(fit);
    return sme_excuse_no_estimate(status);
}

/* Whatever the penalty, the winner is the best of its dimension. Returns its index, or -1. */
static int64_t choose(const sme_shortlist *list, double penalty) {
    int64_t index = -1;
    double least = INFINITY;
    for (const sme_heap *heap = list->heaps; heap < list->heaps + list->heap_count; heap++)
        if (heap->count > 0 && heap->items->score + penalty * heap->items->dimension < least) {
            least = heap->items->score + penalty * heap->items->dimension;
            index = heap->items->index;
        }
    return index;
}

/* Writes the held-out score of the model that each penalty chooses. */
static sme_status score_screen(sme_context *context, const validation *v, const sme_split *split,
                               double *scores) {
    const sme_candidates *candidates = v->candidates;
    sme_arena arena = sme_arena_open(context);
    sme_shortlist list;
    sme_status status = sme_best_by_dimension(&arena, candidates, &split->training, 0, 1, &list);
    for (int k = 0; k < v->curve.count && status == SME_OK; k++) {
        int64_t index = choose(&list, v->rescale * v->curve.penalties[k]);
        sme_model *model = NULL;
        if (index >= 0)
            status = candidates->make(context, candidates, index, &model);
        if (model)
            status = hold_out(context, split, model, &scores[k]);
        sme_model_free(model);
    }
    return sme_arena_finish(&arena, status);
}

static sme_status add_fold(sme_context *context, const sme_folds *folds, int fold, validation *v) {
    double scores[SME_MOST_POINTS];
    for (int k = 0; k < SME_MOST_POINTS; k++)
        scores[k] = NAN;
    bool quiet = sme_quieten(context);
    sme_split split;
    sme_status status = sme_split_folds(context, folds, fold, v->standardize, &split);
    if (status == SME_OK)
        status = sme_excuse_no_estimate(score_screen(context, v, &split, scores));
    for (int k = 0; k < v->curve.count; k++)
        v->curve.scores[k] += scores[k] / folds->count;
    context->quiet = quiet;
    return sme_arena_finish(&split.arena, status);
}

sme_status sme_validate_screen(sme_context *context, const sme_covariance *covariance,
                               const sme_folds *folds, const sme_candidates *candidates,
                               unsigned flags, sme_curve **out) {
    *out = NULL;
    /* The folds hold the covariance for selection, and a screen ranks on W itself. A penalty on one
     * stands for the same multiple of the automatic penalty on the other. */
    const sme_covariance *folded = sme_covariance_for_selection(covariance);
    const sme_model *on = candidates->example;
    validation v = {.candidates = candidates, .standardize = flags & SME_STANDARDIZE};
    double middle = 0;
    double folded_middle = 0;
    sme_status status = sme_folds_require(context, folds, on);
    if (status == SME_OK)
        status = sme_penalty_auto(context, covariance, on->p, on->variables, flags, &middle);
    if (status == SME_OK && folded != covariance)
        status = sme_penalty_auto(context, folded, on->p, on->variables, flags, &folded_middle);
    v.rescale = folded != covariance ? folded_middle / middle : 1;
    for (int power = LEAST_POWER; power <= MOST_POWER; power++)
        v.curve.penalties[v.curve.count++] = middle * exp2(power / 2.0);
    for (int fold = 0; fold < folds->count && status == SME_OK; fold++) {
        status = sme_report(context, "validating", (double)fold / folds->count);
        if (status == SME_OK)
            status = add_fold(context, folds, fold, &v);
    }
    return status == SME_OK ? sme_curve_finish(context, folds, &v.curve, out) : status;
}
