/* POST /v1/screens */
#include "bounds.h"
#include "codec/family_writer.h"
#include "jobs/kinds/family_list.h"
#include "jobs/kinds/screened.h"
#include "jobs/penalty.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

typedef struct {
    screened what;
    family_list families; /* in place of `what`, if it has a count */
    penalty penalty;
    int top, refit;
    unsigned flags;
    double *scores; /* of a list */
    sme_ranking *ranking;
    sme_model **best; /* the ranking's models */
    int best_count;
    double *log_likelihoods;
} screen;

/* Unlike a list, which has been held to the limits, a ranking can be far larger than its request.
 */
static bool fit_ranking_to_limits(screen *s, const json_place *request, problem *error) {
    json_place place = json_field(request, s->refit > s->top ? "refit" : "top");
    s->top = (int)fmin(fmax(s->top, s->refit), (double)sme_candidates_count(s->what.candidates));
    if (s->what.models || (s->top <= MAX_MODELS && s->top * s->what.entries <= MAX_MODEL_TERMS))
        return true;
    problem_set(error, TOO_LARGE,
                "The limit is %d models in a ranking, with %d vertices and edges in all. Ask for "
                "at most %.0f.",
                MAX_MODELS, MAX_MODEL_TERMS,
                fmin(MAX_MODELS, floor(MAX_MODEL_TERMS / s->what.entries)));
    return json_point(&place, error);
}

static bool check_families(screen *s, const json_place *request, const job_inputs *inputs,
                           problem *error) {
    const char *reason = "asks for what only Gaussian models have, and the list holds a family";
    return (s->refit == 0 || json_refuse(json_field(request, "refit"), reason, error)) &&
           (s->flags == 0 || json_refuse(json_field(request, "standardize"), reason, error)) &&
           (s->penalty.rule != PENALTY_CV ||
            json_refuse(json_field(request, "penalty"),
                        "cannot be \"cv\" for a list that holds a family", error)) &&
           family_list_read(&s->families, request, inputs, error);
}

static bool check(void *plan, const json_place *request, const job_inputs *inputs, problem *error) {
    screen *s = plan;
    bool standardize = false;
    s->top = 20;
    bool ok = penalty_read(&s->penalty, request, inputs->data, error) &&
              json_read_integer(json_field(request, "top"), 0, INT_MAX, &s->top, error) &&
              json_read_integer(json_field(request, "refit"), 0, INT_MAX, &s->refit, error) &&
              json_read_bool(json_field(request, "standardize"), &standardize, error);
    s->flags = standardize ? SME_STANDARDIZE : 0;
    if (ok && lists_a_family(request))
        return check_families(s, request, inputs, error);
    return ok && screened_read(&s->what, request, inputs, error) &&
           fit_ranking_to_limits(s, request, error);
}

static job_cost estimate(const void *plan) {
    const screen *s = plan;
    if (s->families.count > 0)
        return s->families.cost;
    job_cost cost = s->what.cost;
    double ranked_entries = fmin(s->top * s->what.entries, MAX_MODEL_TERMS);
    cost.memory += 500.0 * s->top + 60 * ranked_entries;
    cost.work += 1000 * ranked_entries + 5e4 * fmin(s->refit, s->top) * s->what.entries;
    return penalty_cost(&s->penalty, cost, sme_model_vertex_count(screened_example(&s->what)));
}

static sme_status rank(screen *s, const job_inputs *inputs) {
    sme_context *sme = inputs->work->sme;
    penalty *lambda = &s->penalty;
    if (lambda->folds) {
        sme_status status = sme_validate_screen(sme, inputs->covariance, lambda->folds,
                                                s->what.candidates, s->flags, &lambda->curve);
        if (status != SME_OK)
            return status;
        lambda->value = sme_curve_best_penalty(lambda->curve);
    }
    sme_status status = sme_rank(sme, inputs->covariance, s->what.candidates, lambda->value, s->top,
                                 s->flags, s->scores, &s->ranking);
    for (; status == SME_OK && s->best_count < sme_ranking_count(s->ranking); s->best_count++)
        status = sme_candidates_model(sme, s->what.candidates,
                                      sme_ranking_index(s->ranking, s->best_count),
                                      &s->best[s->best_count]);
    s->refit = s->refit < s->best_count ? s->refit : s->best_count;
    return status == SME_OK
               ? sme_refit(sme, inputs->covariance, s->refit, (const sme_model *const *)s->best,
                           s->flags, s->log_likelihoods)
               : status;
}

static bool run(void *plan, const job_inputs *inputs, problem *error) {
    screen *s = plan;
    if (s->families.count > 0)
        return family_list_rank(&s->families, &s->penalty, inputs, error);
    s->scores = s->what.models ? calloc(s->what.count, sizeof *s->scores) : NULL;
    s->best = calloc(s->top + 1, sizeof(sme_model *));
    s->log_likelihoods = calloc(s->top + 1, sizeof *s->log_likelihoods);
    if ((s->what.models && !s->scores) || !s->best || !s->log_likelihoods)
        return fail_memory(error);
    return penalty_prepare(&s->penalty, inputs, screened_example(&s->what), s->flags, error) &&
           computation_check(inputs->work, rank(s, inputs), &inputs->data->names, error);
}

static void begin_place(const screen *s, int64_t index, int dimension, double score, buffer *out) {
    json_begin_object(out, NULL);
    json_number(out, "index", (double)index);
    json_number(out, "dimension", dimension);
    json_number(out, "score", score);
    json_number(out, "objective", score + s->penalty.value * dimension);
}

static void write_place(const screen *s, int place, const dataset *data, buffer *out) {
    int dimension = sme_model_dimension(s->best[place]);
    begin_place(s, sme_ranking_index(s->ranking, place), dimension,
                sme_ranking_score(s->ranking, place), out);
    if (place < s->refit) {
        json_number(out, "log_likelihood", s->log_likelihoods[place]);
        json_number(out, "bic", bic_of(s->log_likelihoods[place], dimension, data->record.n));
    }
    json_model(out, "model", s->best[place], &data->names);
    json_end_object(out);
}

static void write_family_place(const screen *s, int place, const dataset *data, buffer *out) {
    int index = s->families.ranking[place].index;
    const family_model *model = &s->families.models[index];
    begin_place(s, index, sme_family_dimension(model->family), s->families.scores[index], out);
    json_family(out, "model", model, &data->names);
    json_end_object(out);
}

static void encode(const void *plan, const job_inputs *inputs, buffer *out) {
    const screen *s = plan;
    const family_list *families = s->families.count > 0 ? &s->families : NULL;
    int64_t count = families ? families->count : sme_candidates_count(s->what.candidates);
    int64_t refused = families ? count - families->ranked : sme_ranking_not_estimable(s->ranking);
    const double *scores = families ? families->scores : s->scores;
    json_begin_object(out, NULL);
    json_number(out, "evaluated", (double)count);
    json_number(out, "not_estimable", (double)refused);
    json_number(out, "penalty", s->penalty.value);
    penalty_write_curve(&s->penalty, out);
    json_begin_array(out, "ranking");
    for (int place = 0; place < s->best_count; place++)
        write_place(s, place, inputs->data, out);
    for (int place = 0; place < s->families.ranked && place < s->top; place++)
        write_family_place(s, place, inputs->data, out);
    json_end_array(out);
    if (scores) {
        json_begin_array(out, "scores");
        for (int64_t i = 0; i < count; i++)
            json_number(out, NULL, scores[i]);
        json_end_array(out);
    }
    json_end_object(out);
}

static void release(void *plan) {
    screen *s = plan;
    for (int place = 0; place < s->best_count; place++)
        sme_model_free(s->best[place]);
    free(s->best);
    free(s->log_likelihoods);
    free(s->scores);
    sme_ranking_free(s->ranking);
    penalty_release(&s->penalty);
    screened_release(&s->what);
    family_list_release(&s->families);
}

static const char *const fields[] = {COMMON_FIELDS,  "models", "base",  "neighbours",  "enumerate",
                                     PENALTY_FIELDS, "top",    "refit", "standardize", NULL};

const job_kind screen_kind = {.name = "screen",
                              .fields = fields,
                              .plan_size = sizeof(screen),
                              .check = check,
                              .estimate = estimate,
                              .run = run,
                              .encode = encode,
                              .release = release};
