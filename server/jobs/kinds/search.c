/* POST /v1/searches */
#include "codec/fit_writer.h"
#include "codec/model_reader.h"
#include "codec/model_writer.h"
#include "jobs/kinds/few_rows.h"
#include "jobs/kinds/gaussian.h"
#include "jobs/kinds/scales.h"
#include "jobs/penalty.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>

/* Between two standard deviations, past which equal entries of K say little. */
#define UNEQUAL_SCALES 4.0

typedef struct {
    sme_search_method method;
    unsigned traits, flags;
    penalty penalty;
    sme_model *variables, *start, *keep, *forbid;
    sme_search *search;
    job_cost cost;
    sme_outcome *outcome;
    bool stopped;
    fitted_model fitted;
    buffer warnings; /* JSON, without the brackets */
} search;

enum {
    MOST_METHODS = 16
};

/* Refuses a field that the method does not take, and names the methods that do. */
static bool require_trait(const search *s, unsigned trait, json_place place, problem *error) {
    char reason[300] = "goes only with the methods";
    const char *separator = "";
    for (sme_search_method m = 0; sme_search_method_name(m); m++)
        if (sme_search_method_traits(m) & trait) {
            size_t length = strlen(reason);
            snprintf(reason + length, sizeof reason - length, "%s %s", separator,
                     sme_search_method_name(m));
            separator = ",";
        }
    return s->traits & trait || json_refuse(place, reason, error);
}

static bool read_method(search *s, const json_place *request, const dataset *data, problem *error) {
    const char *methods[MOST_METHODS + 1] = {0};
    for (sme_search_method m = 0; (int)m < MOST_METHODS; m++)
        methods[m] = sme_search_method_name(m);
    int method = SME_STEPWISE;
    int chosen = ESTIMATOR_MLE;
    if (!json_read_choice(json_field(request, "method"), methods, &method, error) ||
        !json_read_choice(json_field(request, "estimator"), estimator_names, &chosen, error))
        return false;
    s->method = method;
    s->traits = sme_search_method_traits(method);
    s->fitted.estimator = chosen;
    bool standardize = s->traits & SME_ASSUMES_UNIT_VARIANCES;
    s->penalty.rule = standardize ? PENALTY_PAPER : PENALTY_AUTO;
    bool ok = json_read_bool(json_field(request, "standardize"), &standardize, error) &&
              require_trait(s, SME_TAKES_PENALTY, json_field(request, "penalty"), error) &&
              require_trait(s, SME_TAKES_GAMMA, json_field(request, "gamma"), error) &&
              penalty_read(&s->penalty, request, data, error);
    s->flags = standardize || s->traits & SME_IGNORES_UNITS ? SME_STANDARDIZE : 0;
    return ok;
}

static const sme_model *start_of(const void *plan) {
    const search *s = plan;
    return s->start ? s->start : s->variables;
}

/* The variables are the request's, or else the start's, or else all. */
static bool read_start(search *s, model_reader *reader, const json_place *request, problem *error) {
    json_place start = json_field(request, "start");
    if ((!start.value || json_field(request, "variables").value) &&
        !model_read_variables(reader, request, &s->variables, error))
        return false;
    reader->within = s->variables;
    if (start.value && !model_read(reader, &start, &s->start, error))
        return false;
    reader->within = start_of(s);
    sme_status status =
        sme_search_new(reader->work->sme, s->method, reader->within, s->flags, &s->search);
    return model_reader_check(reader, status, &start, error);
}

static bool read_rules(search *s, model_reader *reader, const json_place *request, problem *error) {
    json_place keep = json_field(request, "keep");
    json_place forbid = json_field(request, "forbid");
    json_place limit = json_field(request, "max_edges");
    int max_edges = INT_MAX;
    sme_context *sme = reader->work->sme;
    return (!keep.value || model_read_edges(reader, &keep, &s->keep, error)) &&
           (!forbid.value || model_read_edges(reader, &forbid, &s->forbid, error)) &&
           json_read_integer(limit, 0, INT_MAX, &max_edges, error) &&
           model_reader_check(reader,
                              sme_search_constrain(sme, s->search, s->keep, s->forbid, INT_MAX),
                              &forbid, error) &&
           model_reader_check(reader,
                              sme_search_constrain(sme, s->search, s->keep, s->forbid, max_edges),
                              &limit, error);
}

static job_cost find_cost(const search *s, const job_inputs *inputs) {
    int count = sme_model_vertex_count(start_of(s));
    bool reads_rows = statistics_entry_work(inputs->shelf, inputs->data) > 1;
    double p = count;
    job_cost cost = {.memory = sme_search_memory(inputs->work->sme, s->search,
                                                 inputs->data->record.n, reads_rows),
                     .work = sme_search_work(s->search),
                     .entries = p * p};
    return penalty_cost(&s->penalty, inputs, cost, count);
}

static bool check(void *plan, const json_place *request, const job_inputs *inputs, problem *error) {
    search *s = plan;
    model_reader reader = {.work = inputs->work, .names = &inputs->data->names};
    double gamma = NAN;
    bool ok = read_method(s, request, inputs->data, error) &&
              json_read_size(json_field(request, "gamma"), &gamma, error) &&
              read_start(s, &reader, request, error) && read_rules(s, &reader, request, error);
    model_reader_free(&reader);
    if (!ok)
        return false;
    sme_search_set_gamma(s->search, gamma);
    s->cost = find_cost(s, inputs);
    return true;
}

static job_cost estimate(const void *plan) {
    return ((const search *)plan)->cost;
}

/* A method applies its own rule itself, and so anew in each replicate of a bootstrap. */
static bool choose_penalty(search *s, const job_inputs *inputs, problem *error) {
    penalty *lambda = &s->penalty;
    penalty_rule own = s->traits & SME_CHARGES_LIKELIHOOD ? PENALTY_AUTO : PENALTY_PAPER;
    if (lambda->rule == own || !(s->traits & SME_TAKES_PENALTY))
        return true;
    if (!penalty_prepare(lambda, inputs, sme_covariance_for_selection(inputs->covariance),
                         start_of(s), s->flags, error))
        return false;
    if (lambda->folds) {
        sme_status status = sme_validate_search(inputs->work->sme, inputs->covariance,
                                                lambda->folds, s->search, &lambda->curve);
        if (!computation_check(inputs->work, status, &inputs->data->names, error))
            return false;
        lambda->value = sme_curve_best_penalty(lambda->curve);
    }
    sme_search_set_penalty(s->search, lambda->value);
    return true;
}

/* Replaces the outcome, unless the time runs out before a search that would replace a whole one. */
static bool run_search(search *s, const job_inputs *inputs, problem *error) {
    sme_outcome *outcome = NULL;
    sme_status status = sme_search_run(inputs->work->sme, inputs->covariance, s->search, &outcome);
    bool replaces = status == SME_OK || !s->outcome;
    sme_outcome_free(replaces ? s->outcome : outcome);
    s->outcome = replaces ? outcome : s->outcome;
    return computation_check(inputs->work, status, &inputs->data->names, error);
}

/* Cross-validation takes many searches, so the method first runs by its own rule, to have a model
 * to show if the time runs out. */
static bool find_model(search *s, const job_inputs *inputs, problem *error) {
    bool validates = s->penalty.rule == PENALTY_CV;
    bool has_reserve = validates && run_search(s, inputs, error);
    bool ok = (has_reserve || !validates) && choose_penalty(s, inputs, error) &&
              run_search(s, inputs, error);
    s->stopped = inputs->take_overtime(inputs->work->host.progress_user) && !ok &&
                 error->code == STOPPED && s->outcome;
    if (!s->stopped)
        return ok;
    problem_clear(error);
    json_warning(
        &s->warnings, "time_limit",
        has_reserve
            ? "The search reached its time_limit before cross-validation had its "
              "model. The model is that of the method's default penalty."
            : "The search reached its time_limit. The model is the best that it had found.");
    return true;
}

/* A fit that fails leaves the model, unless the job was cancelled or the daemon is stopping. */
static bool fit_model(search *s, const job_inputs *inputs, problem *error) {
    fitted_model *f = &s->fitted;
    f->model = sme_outcome_model(s->outcome);
    sme_status status = sme_outcome_fit(inputs->work->sme, inputs->covariance, s->outcome,
                                        estimator_function(f->estimator), 0, &f->fit);
    if (computation_check(inputs->work, status, &inputs->data->names, error))
        return true;
    bool was_stopped = error->code == STOPPED;
    if (!inputs->take_overtime(inputs->work->host.progress_user) && was_stopped)
        return false;
    json_warning(&s->warnings, "fit_failed",
                 was_stopped
                     ? "The model's fit passed the time_limit too. Post the model to /v1/fits."
                     : error->detail);
    problem_clear(error);
    return true;
}

static void warn_of_blocks(search *s) {
    int edges = 0;
    for (int step = 0; step < sme_outcome_step_count(s->outcome); step++) {
        int before = edges;
        const char *phase = sme_outcome_step(s->outcome, step, &edges, &(int){0}, &(double){0});
        if (strcmp(phase, "blocks") != 0)
            continue;
        char detail[300];
        snprintf(
            detail, sizeof detail,
            "%d edges were added to complete groups of variables that seem to share one cause. "
            "The evidence is for each group, and not for each of those edges. Give \"gamma\" "
            "to make every edge pay for itself.",
            edges - before);
        json_warning(&s->warnings, "completed_blocks", detail);
    }
}

static bool run(void *plan, const job_inputs *inputs, problem *error) {
    search *s = plan;
    int p = sme_model_vertex_count(start_of(s));
    if (!warn_of_few_rows(p, false, inputs, &s->warnings, error) || !find_model(s, inputs, error))
        return false;
    warn_of_blocks(s);
    return fit_model(s, inputs, error) &&
           (!(s->traits & SME_FINDS_CLASSES) || s->flags ||
            warn_of_scales(start_of(s), UNEQUAL_SCALES,
                           "equal entries of K may say more about units than about the data",
                           inputs, &s->warnings, error));
}

/* Any other rule for the penalty is applied once, to the data themselves. */
static bool make_pipeline(void *plan, const job_inputs *inputs, const sme_recipe *recipe,
                          sme_pipeline **out, problem *error) {
    search *s = plan;
    return choose_penalty(s, inputs, error) &&
           computation_check(inputs->work,
                             sme_pipeline_from_search(inputs->work->sme, recipe, s->search,
                                                      estimator_function(s->fitted.estimator), out),
                             NULL, error);
}

static void write_fit(const search *s, const job_inputs *inputs, buffer *out) {
    fit_record record = {0};
    describe_gaussian_fit(&record, &s->fitted, inputs);
    json_fit(out, "fit", &record);
    fit_record_free(&record);
}

static void write_trace(const sme_outcome *outcome, buffer *out) {
    json_begin_array(out, "trace");
    for (int step = 0; step < sme_outcome_step_count(outcome); step++) {
        int edges;
        int dimension;
        double objective;
        json_begin_object(out, NULL);
        json_string(out, "phase", sme_outcome_step(outcome, step, &edges, &dimension, &objective));
        json_number(out, "edges", edges);
        json_number(out, "dimension", dimension);
        json_number(out, "objective", objective);
        json_end_object(out);
    }
    json_end_array(out);
}

static void encode(const void *plan, const job_inputs *inputs, buffer *out) {
    const search *s = plan;
    json_begin_object(out, NULL);
    json_bool(out, "complete", !s->stopped);
    json_number(out, "evaluated", (double)sme_outcome_evaluated(s->outcome));
    json_number(out, "effective_n",
                sme_covariance_effective_n(sme_covariance_for_selection(inputs->covariance)));
    json_number(out, "penalty", sme_outcome_penalty(s->outcome));
    penalty_write_curve(&s->penalty, out);
    json_begin_array(out, "warnings");
    buffer_append(out, s->warnings.data, s->warnings.length);
    out->failed |= s->warnings.failed;
    warn_of_data(inputs->data, s->fitted.model, out);
    json_end_array(out);
    json_model(out, "model", s->fitted.model, &inputs->data->names);
    if (s->fitted.fit)
        write_fit(s, inputs, out);
    else
        json_raw(out, "fit", NULL);
    write_trace(s->outcome, out);
    json_end_object(out);
}

static void release(void *plan) {
    search *s = plan;
    sme_fit_free(s->fitted.fit);
    sme_outcome_free(s->outcome);
    sme_search_free(s->search);
    sme_model_free(s->variables);
    sme_model_free(s->start);
    sme_model_free(s->keep);
    sme_model_free(s->forbid);
    penalty_release(&s->penalty);
    buffer_free(&s->warnings);
}

static const char *const fields[] = {COMMON_FIELDS, "method",      "variables", PENALTY_FIELDS,
                                     "gamma",       "standardize", "start",     "keep",
                                     "forbid",      "max_edges",   "estimator", NULL};

const job_kind search_kind = {.name = "search",
                              .fields = fields,
                              .plan_size = sizeof(search),
                              .check = check,
                              .estimate = estimate,
                              .run = run,
                              .encode = encode,
                              .release = release,
                              .pipeline = make_pipeline,
                              .variables = start_of};
