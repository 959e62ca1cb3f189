/* The penalty of a search that predicts best. Each fold is scored by its Gaussian log density under
 * the MLE of the model that the other folds choose. */
#include "core/parallel.h"
#include "fit/problem.h"
#include "pipeline/pipeline.h"
#include "resample/curve.h"
#include "resample/folds.h"
#include "search/run.h"

/* The penalties are the method's own times 2^(step / 4). Below its own, each step lets in several
 * times as many false edges, so the steps are short there: the curve must be seen to turn before a
 * search drowns in them. Only a few variables with many rows reach the last two. */
static const int steps[] = {8, 4, 2, 1, 0, -1, -2, -3, -4, -6, -8};

enum {
    STEP_COUNT = sizeof steps / sizeof *steps
};

/* One penalty, on all the folds. */
typedef struct {
    const sme_folds *folds;
    sme_search search;
    bool standardize;
    double *scores, *edges; /* one a fold */
} trial;

static sme_status find_trace(sme_context *context, const sme_covariance *covariance,
                             const sme_model *model, const sme_fit *fit, double *trace) {
    sme_problem problem;
    sme_status status = sme_problem_open(context, covariance, model, 0, &problem);
    double *w = SME_ARRAY(&problem.arena, double, model->entry_count);
    if (status == SME_OK)
        status = w ? sme_problem_entries(context, &problem, w) : problem.arena.status;
    if (status == SME_OK)
        *trace = sme_model_inner(model, fit->concentration, w);
    return sme_arena_finish(&problem.arena, status);
}

/* (tr KS - log det K) / 2, with the fold's S. The fit's log-likelihood holds that determinant. */
static sme_status hold_out(sme_context *context, const sme_split *split, const sme_model *model,
                           double *score) {
    sme_fit *fit;
    double training = NAN;
    double test = NAN;
    sme_status status =
        sme_fit_mle(context, &split->training, model, SME_AUTOMATIC, SME_ALLOW_APPROXIMATION, &fit);
    if (status == SME_OK)
        status = find_trace(context, &split->training, model, fit, &training);
    if (status == SME_OK)
        status = find_trace(context, &split->test, model, fit, &test);
    if (status == SME_OK)
        *score = (test - training) / 2 - fit->log_likelihood / sme_effective_f(&split->training);
    sme_fit_free(fit);
    return status;
}

static sme_status score_fold(sme_context *context, void *argument, size_t fold, size_t end) {
    (void)end;
    const trial *t = argument;
    context->quiet = context->unexplained = true; /* a range has a context of its own */
    t->scores[fold] = NAN;
    t->edges[fold] = 0;
    sme_split split;
    sme_outcome *outcome = NULL;
    sme_status status = sme_split_folds(context, t->folds, (int)fold, t->standardize, &split);
    if (status == SME_OK) {
        double share = (double)split.training.n / (double)(split.training.n + split.test.n);
        sme_search search = sme_search_on_share(&t->search, share);
        status = sme_search_run(context, &split.training, &search, &outcome);
    }
    if (status == SME_OK) {
        t->edges[fold] = outcome->model->entry_count - outcome->model->p;
        status = hold_out(context, &split, outcome->model, &t->scores[fold]);
    }
    sme_outcome_free(outcome);
    return sme_arena_finish(&split.arena, sme_excuse_no_estimate(status));
}

/* The penalty that the search would take by itself, given that of BIC in the same units. */
static sme_status find_own_penalty(sme_context *context, const sme_covariance *covariance,
                                   sme_search search, double bic, double *penalty) {
    unsigned traits = sme_search_method_traits(search.method);
    double n = sme_covariance_effective_n(covariance);
    *penalty = bic;
    if (traits & SME_ASSUMES_UNIT_VARIANCES)
        *penalty *= fmax(1, sme_penalty_paper_for(covariance, search.start->p) / (log(n) / n));
    if (!(traits & SME_CHARGES_LIKELIHOOD) || traits & SME_FINDS_CLASSES || !isnan(search.gamma))
        return SME_OK;
    sme_outcome *outcome;
    search.penalty = NAN;
    bool quiet = sme_quieten(context);
    sme_status status = sme_search_run(context, covariance, &search, &outcome);
    context->quiet = quiet;
    *penalty = outcome ? outcome->penalty : NAN;
    sme_outcome_free(outcome);
    return status;
}

/* Whether a charge on -2 log L would let in, by chance alone, half as many edges as have been
 * found. True edges seldom make up for so many, and with more variables than rows each false edge
 * lets in others, so that the search would take far longer than all those before it. */
static bool would_drown(const sme_search *search, double charge, double edges) {
    double p = search->start->p;
    charge += isnan(search->gamma) ? 0 : 4 * search->gamma * log(p);
    return (p * (p - 1) / 2 - edges) * erfc(sqrt(charge / 2)) > edges / 2 + 1;
}

static double mean_of(const double *scores, int count) {
    double mean = 0;
    for (int k = 0; k < count; k++)
        mean += scores[k] / count;
    return mean;
}

/* The curve has turned once a point is behind the best in every fold, or two in a row are behind it
 * in the mean. The rows of `scores` are the points so far, and a NaN is behind any number. */
static bool has_turned(const double *scores, int points, int folds) {
    const double *best = NULL;
    int behind = 0;
    for (const double *row = scores; row < scores + sme_area(points, folds); row += folds) {
        bool leads = mean_of(row, folds) <= (best ? mean_of(best, folds) : INFINITY);
        best = leads ? row : best;
        behind = leads ? 0 : behind + 1;
    }
    const double *last = scores + sme_area(points - 1, folds);
    bool always = true;
    for (int k = 0; best && k < folds; k++)
        always &= !(last[k] <= best[k]);
    return behind > 1 || (behind == 1 && always);
}

sme_status sme_validate_search(sme_context *context, const sme_covariance *covariance,
                               const sme_folds *folds, const sme_search *search, sme_curve **out) {
    *out = NULL;
    sme_arena arena = sme_arena_open(context);
    double *scores = SME_ARRAY(&arena, double, sme_area(STEP_COUNT, folds->count));
    double *edges = SME_ARRAY(&arena, double, folds->count);
    if (!edges)
        return sme_arena_finish(&arena, arena.status);
    covariance = sme_covariance_for_selection(covariance);
    const sme_model *start = search->start;
    unsigned traits = sme_search_method_traits(search->method);
    bool standardize = search->flags & SME_STANDARDIZE || traits & SME_IGNORES_UNITS;
    unsigned flags = standardize || traits & SME_CHARGES_LIKELIHOOD ? SME_STANDARDIZE : 0;
    double bic = NAN;
    double own = NAN;
    sme_status status = sme_folds_require(context, folds, start);
    if (status == SME_OK)
        status = sme_penalty_auto(context, covariance, start->p, start->variables, flags, &bic);
    if (status == SME_OK)
        status = find_own_penalty(context, covariance, *search, bic, &own);
    sme_curve curve = {0};
    for (int point = 0; point < STEP_COUNT && status == SME_OK; point++) {
        trial t = {folds, *search, standardize, scores + sme_area(point, folds->count), edges};
        t.search.penalty = own * exp2(steps[point] / 4.0);
        double charge = log(sme_covariance_effective_n(covariance)) * t.search.penalty / bic;
        if (steps[point] < 0 && (has_turned(scores, point, folds->count) ||
                                 would_drown(search, charge, mean_of(edges, folds->count))))
            break;
        status = sme_report(context, "validating", (double)point / STEP_COUNT);
        if (status == SME_OK)
            status = sme_parallel_steps(context, folds->count, 1, score_fold, &t);
        curve.count++;
    }
    for (int k = 0; k < curve.count && status == SME_OK; k++) {
        int point = curve.count - 1 - k;
        curve.penalties[k] = own * exp2(steps[point] / 4.0);
        curve.scores[k] = mean_of(scores + sme_area(point, folds->count), folds->count);
    }
    return sme_arena_finish(&arena, status == SME_OK ? sme_curve_finish(context, folds, &curve, out)
                                                     : status);
}
