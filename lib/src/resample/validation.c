/* The held-out score of a screen or a search, along a grid of penalties. */
#include "fit/score_system.h"
#include "resample/folds.h"
#include "search/run.h"
#include "select/candidates.h"

#include <math.h>
#include <stdlib.h>

/* The grid has the automatic penalty times powers of sqrt(2). A search is run anew for each, and a
 * small penalty makes it slow, so its grid starts higher. */
enum {
    LEAST_SCREEN_POWER = -10,
    LEAST_SEARCH_POWER = -2,
    MOST_POWER = 6,
    MAX_POINTS = MOST_POWER - LEAST_SCREEN_POWER + 1,
};

struct sme_curve {
    int count;
    double penalties[MAX_POINTS], scores[MAX_POINTS];
    double best_penalty;
};

typedef struct validation {
    /* Writes the held-out score of the model that each penalty chooses. */
    sme_status (*score_fold)(sme_context *, const struct validation *, const sme_split *,
                             double *scores);
    const void *subject;
    const sme_model *example;
    bool standardize;
    int least_power;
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

static sme_status score_screen(sme_context *context, const validation *v, const sme_split *split,
                               double *scores) {
    const sme_candidates *candidates = v->subject;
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

static sme_status score_search(sme_context *context, const validation *v, const sme_split *split,
                               double *scores) {
    sme_search search = *(const sme_search *)v->subject;
    sme_status status = SME_OK;
    for (int k = 0; k < v->curve.count && status == SME_OK; k++) {
        search.penalty = v->rescale * v->curve.penalties[k];
        sme_outcome *outcome;
        status = sme_search_run(context, &split->training, &search, &outcome);
        if (status == SME_OK)
            status = hold_out(context, split, outcome->model, &scores[k]);
        sme_outcome_free(outcome);
    }
    return status;
}

static sme_status add_fold(sme_context *context, const sme_folds *folds, int fold, validation *v) {
    double scores[MAX_POINTS];
    for (int k = 0; k < MAX_POINTS; k++)
        scores[k] = NAN;
    bool quiet = sme_quieten(context);
    sme_split split;
    sme_status status = sme_split_folds(context, folds, fold, v->standardize, &split);
    if (status == SME_OK)
        status = sme_excuse_no_estimate(v->score_fold(context, v, &split, scores));
    for (int k = 0; k < v->curve.count; k++)
        v->curve.scores[k] += scores[k] / folds->count;
    context->quiet = quiet;
    return sme_arena_finish(&split.arena, status);
}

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

static sme_status require_folded(sme_context *context, const sme_folds *folds,
                                 const sme_model *model) {
    for (int v = 0; v < model->p; v++)
        if (model->variables[v] < 0 || model->variables[v] >= folds->p ||
            folds->places[model->variables[v]] < 0)
            return sme_fail(context, SME_INVALID_ARGUMENT,
                            "The folds lack a variable of the model.");
    return SME_OK;
}

static sme_status validate(sme_context *context, const sme_covariance *covariance,
                           const sme_folds *folds, bool unitless, validation *v, sme_curve **out) {
    *out = NULL;
    /* The folds hold the covariance for selection, and a screen ranks on W itself. A penalty on one
     * stands for the same multiple of the automatic penalty on the other. */
    const sme_covariance *folded = sme_covariance_for_selection(covariance);
    const sme_model *on = v->example;
    unsigned flags = unitless ? SME_STANDARDIZE : 0;
    double middle = 0;
    double folded_middle = 0;
    sme_status status = require_folded(context, folds, on);
    if (status == SME_OK)
        status = sme_penalty_auto(context, covariance, on->p, on->variables, flags, &middle);
    if (status == SME_OK && folded != covariance)
        status = sme_penalty_auto(context, folded, on->p, on->variables, flags, &folded_middle);
    v->rescale = folded != covariance ? folded_middle / middle : 1;
    for (int power = v->least_power; power <= MOST_POWER; power++)
        v->curve.penalties[v->curve.count++] = middle * exp2(power / 2.0);
    for (int fold = 0; fold < folds->count && status == SME_OK; fold++) {
        status = sme_report(context, "validating", (double)fold / folds->count);
        if (status == SME_OK)
            status = add_fold(context, folds, fold, v);
    }
    if (status != SME_OK)
        return status;
    if (!find_minimum(&v->curve))
        return sme_refuse(
            context, SME_TOO_FEW_ROWS,
            "Without one of the folds no model is estimable, so the penalty cannot be "
            "cross-validated. Use more folds, or another penalty.");
    *out = malloc(sizeof **out);
    if (!*out)
        return sme_fail(context, SME_OUT_OF_MEMORY, "There is no memory for a curve.");
    **out = v->curve;
    return SME_OK;
}

sme_status sme_validate_screen(sme_context *context, const sme_covariance *covariance,
                               const sme_folds *folds, const sme_candidates *candidates,
                               unsigned flags, sme_curve **out) {
    validation v = {score_screen,
                    candidates,
                    candidates->example,
                    flags & SME_STANDARDIZE,
                    LEAST_SCREEN_POWER,
                    1,
                    {0}};
    return validate(context, covariance, folds, v.standardize, &v, out);
}

sme_status sme_validate_search(sme_context *context, const sme_covariance *covariance,
                               const sme_folds *folds, const sme_search *search, sme_curve **out) {
    unsigned traits = sme_search_method_traits(search->method);
    bool charges_likelihood = traits & SME_CHARGES_LIKELIHOOD;
    bool standardize =
        search->flags & SME_STANDARDIZE || (charges_likelihood && traits & SME_IGNORES_UNITS);
    validation v = {score_search, search, search->start, standardize, LEAST_SEARCH_POWER, 1, {0}};
    return validate(context, sme_covariance_for_selection(covariance), folds,
                    standardize || charges_likelihood, &v, out);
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
