/* POST /v1/screens, for Gaussian models. */
#include "bounds.h"
#include "jobs/kinds/model_kinds.h"
#include "jobs/kinds/ranking.h"
#include "jobs/kinds/scales.h"
#include "jobs/kinds/screened.h"

#include <math.h>
#include <stdlib.h>

/* Between two standard deviations. An edge's gain in the score goes with the precisions of its
 * ends, so past this ratio the same evidence counts four times as much for one edge as for another.
 */
#define UNEQUAL_SCALES 2.0

typedef struct {
    screened what;
    ranking_options options;
    job_cost cost;
    double *scores; /* of a list */
    sme_ranking *ranking;
    sme_model **best; /* the ranking's models */
    int best_count;
    double *log_likelihoods;
    buffer warnings; /* JSON, without the brackets */
} screen;

/* Unlike a list, which has been held to the limits, a ranking can be far larger than its request.
 */
static bool fit_ranking_to_limits(screen *s, const json_place *request, problem *error) {
    json_place place = json_field(request, s->options.refit > s->options.top ? "refit" : "top");
    s->options.top = (int)fmin(fmax(s->options.top, s->options.refit),
                               (double)sme_candidates_count(s->what.candidates));
    if (s->what.models ||
        (s->options.top <= MAX_MODELS && s->options.top * s->what.entries <= MAX_MODEL_TERMS))
        return true;
    problem_set(error, TOO_LARGE,
                "The limit is %d models in a ranking, with %d vertices and edges in all. Ask for "
                "at most %.0f.",
                MAX_MODELS, MAX_MODEL_TERMS,
                fmin(MAX_MODELS, floor(MAX_MODEL_TERMS / s->what.entries)));
    return json_point(&place, error);
}

static job_cost find_cost(const screen *s, const job_inputs *inputs) {
    job_cost cost = s->what.cost;
    double ranked_entries = fmin(s->options.top * s->what.entries, MAX_MODEL_TERMS);
    cost.memory += 500.0 * s->options.top + 60 * ranked_entries;
    cost.work +=
        1000 * ranked_entries + 5e4 * fmin(s->options.refit, s->options.top) * s->what.entries;
    return penalty_cost(&s->options.penalty, inputs, cost,
                        sme_model_vertex_count(screened_example(&s->what)));
}

static bool check(void *plan, const json_place *request, const job_inputs *inputs, problem *error) {
    screen *s = plan;
    bool ok = ranking_read(&s->options, request, inputs->data, error) &&
              screened_read(&s->what, request, inputs, error) &&
              fit_ranking_to_limits(s, request, error);
    if (ok)
        s->cost = find_cost(s, inputs);
    return ok;
}

static job_cost estimate(const void *plan) {
    return ((const screen *)plan)->cost;
}

static sme_status rank(screen *s, const job_inputs *inputs) {
    sme_context *sme = inputs->work->sme;
    penalty *lambda = &s->options.penalty;
    if (lambda->folds) {
        sme_status status =
            sme_validate_screen(sme, inputs->covariance, lambda->folds, s->what.candidates,
                                s->options.flags, &lambda->curve);
        if (status != SME_OK)
            return status;
        lambda->value = sme_curve_best_penalty(lambda->curve);
    }
    sme_status status = sme_rank(sme, inputs->covariance, s->what.candidates, lambda->value,
                                 s->options.top, s->options.flags, s->scores, &s->ranking);
    for (; status == SME_OK && s->best_count < sme_ranking_count(s->ranking); s->best_count++)
        status = sme_candidates_model(sme, s->what.candidates,
                                      sme_ranking_index(s->ranking, s->best_count),
                                      &s->best[s->best_count]);
    s->options.refit = s->options.refit < s->best_count ? s->options.refit : s->best_count;
    return status == SME_OK
               ? sme_refit(sme, inputs->covariance, s->options.refit,
                           (const sme_model *const *)s->best, s->options.flags, s->log_likelihoods)
               : status;
}

static bool run(void *plan, const job_inputs *inputs, problem *error) {
    screen *s = plan;
    s->scores = s->what.models ? calloc(s->what.count, sizeof *s->scores) : NULL;
    s->best = calloc(s->options.top + 1, sizeof(sme_model *));
    s->log_likelihoods = calloc(s->options.top + 1, sizeof *s->log_likelihoods);
    if ((s->what.models && !s->scores) || !s->best || !s->log_likelihoods)
        return fail_memory(error);
    return penalty_prepare(&s->options.penalty, inputs, inputs->covariance,
                           screened_example(&s->what), s->options.flags, error) &&
           computation_check(inputs->work, rank(s, inputs), &inputs->data->names, error) &&
           (s->options.flags & SME_STANDARDIZE || s->options.penalty.rule == PENALTY_GIVEN ||
            warn_of_scales(screened_example(&s->what), UNEQUAL_SCALES,
                           "the ranking depends on their units: it favours edges between variables "
                           "of small variance",
                           inputs, &s->warnings, error));
}

static void write_place(const screen *s, int place, const job_inputs *inputs, buffer *out) {
    int dimension = sme_model_dimension(s->best[place]);
    ranking_begin_place(&s->options, sme_ranking_index(s->ranking, place), dimension,
                        sme_ranking_score(s->ranking, place), out);
    if (place < s->options.refit) {
        json_number(out, "log_likelihood", s->log_likelihoods[place]);
        json_number(out, "bic", sme_bic(inputs->covariance, s->log_likelihoods[place], dimension));
    }
    json_model(out, "model", s->best[place], &inputs->data->names);
    json_end_object(out);
}

static void encode(const void *plan, const job_inputs *inputs, buffer *out) {
    const screen *s = plan;
    ranking_totals totals = {sme_candidates_count(s->what.candidates),
                             sme_ranking_not_estimable(s->ranking),
                             sme_covariance_effective_n(inputs->covariance), s->scores};
    json_begin_object(out, NULL);
    ranking_write_totals(&s->options, totals, out);
    json_begin_array(out, "warnings");
    buffer_append(out, s->warnings.data, s->warnings.length);
    out->failed |= s->warnings.failed;
    warn_of_data(inputs->data, screened_example(&s->what), out);
    json_end_array(out);
    json_begin_array(out, "ranking");
    for (int place = 0; place < s->best_count; place++)
        write_place(s, place, inputs, out);
    json_end_array(out);
    json_end_object(out);
}

static void release(void *plan) {
    screen *s = plan;
    for (int place = 0; place < s->best_count; place++)
        sme_model_free(s->best[place]);
    free(s->best);
    free(s->log_likelihoods);
    free(s->scores);
    buffer_free(&s->warnings);
    sme_ranking_free(s->ranking);
    penalty_release(&s->options.penalty);
    screened_release(&s->what);
}

const job_kind gaussian_screen_kind = {.plan_size = sizeof(screen),
                                       .check = check,
                                       .estimate = estimate,
                                       .run = run,
                                       .encode = encode,
                                       .release = release};
