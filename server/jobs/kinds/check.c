/* POST /v1/checks */
#include "codec/model_reader.h"
#include "jobs/kinds/gaussian.h"

#include <math.h>
#include <sme/existence.h>
#include <stdio.h>

typedef struct {
    name_table names; /* without a data set */
    sme_model *model;
    bool jordan;
    int least, most;
    problem refusal; /* of the fit, on a data set */
} model_check;

static bool check(void *plan, const json_place *request, const job_inputs *inputs, problem *error) {
    model_check *c = plan;
    json_place model = json_field(request, "model");
    json_place variables = json_field(&model, "variables");
    model_reader reader = {.work = inputs->work,
                           .names = inputs->data ? &inputs->data->names : &c->names};
    bool needs_names = !inputs->data && json_is_object(&model);
    bool ok = (!needs_names ||
               read_new_names(&variables, "a list of names, unless there is a \"dataset\"",
                              &c->names, error)) &&
              model_read(&reader, &model, &c->model, error);
    model_reader_free(&reader);
    return ok;
}

static job_cost estimate(const void *plan) {
    const sme_model *model = ((const model_check *)plan)->model;
    double tested = fmin(sme_model_dimension(model), SME_MAX_RANK_TEST);
    job_cost cost = estimate_sme(model);
    cost.work += tested * tested * tested;
    return cost;
}

/* A system that is too near singular to solve is still not singular. */
static bool try_data(model_check *c, const job_inputs *inputs, problem *error) {
    fitted_model trial = {.model = c->model, .flags = SME_SKIP_LIKELIHOOD};
    bool ok = fit_model_with(&trial, inputs, error);
    sme_fit_free(trial.fit);
    if (error->code == NOT_ESTIMABLE) {
        c->refusal = *error;
        *error = (problem){0};
    } else if (error->code == NOT_CONVERGED) {
        problem_clear(error);
    }
    return ok || error->code == NO_PROBLEM;
}

static bool run(void *plan, const job_inputs *inputs, problem *error) {
    model_check *c = plan;
    sme_status status = sme_is_jordan(inputs->work->sme, c->model, &c->jordan);
    if (status == SME_OK)
        status = sme_least_rows(inputs->work->sme, c->model, &c->least, &c->most);
    return computation_check(inputs->work, status, NULL, error) &&
           (!inputs->data || try_data(c, inputs, error));
}

static void write_rows(const model_check *c, const dataset *data, buffer *out) {
    double exact = c->least == c->most ? (double)c->most : NAN;
    json_number(out, "min_n", exact);
    json_number(out, "min_n_centered", exact + 1);
    json_begin_array(out, "min_n_bounds");
    json_number(out, NULL, c->least);
    json_number(out, NULL, c->most);
    json_end_array(out);
    char detail[200];
    snprintf(
        detail, sizeof detail,
        "A part of the model is past the rank test's limit of %d parameters, so min_n is known "
        "only to be from %d to %d.",
        SME_MAX_RANK_TEST, c->least, c->most);
    json_begin_array(out, "warnings");
    if (c->least < c->most)
        json_warning(out, "bounds_only", detail);
    if (data)
        warn_of_data(data, c->model, out);
    json_end_array(out);
}

static void encode(const void *plan, const job_inputs *inputs, buffer *out) {
    const model_check *c = plan;
    json_begin_object(out, NULL);
    json_number(out, "p", sme_model_vertex_count(c->model));
    json_number(out, "dimension", sme_model_dimension(c->model));
    json_bool(out, "jordan", c->jordan);
    json_number(out, "counting_bound", sme_counting_bound(c->model));
    write_rows(c, inputs->data, out);
    if (inputs->data)
        json_bool(out, "estimable", c->refusal.code == NO_PROBLEM);
    if (c->refusal.code != NO_PROBLEM) {
        json_string(out, "cause", c->refusal.cause);
        json_string(out, "detail", c->refusal.detail);
        json_blamed(out, &c->refusal);
    }
    json_end_object(out);
}

static void release(void *plan) {
    model_check *c = plan;
    names_free(&c->names);
    sme_model_free(c->model);
    problem_clear(&c->refusal);
}

static const char *const fields[] = {COMMON_FIELDS, "model", NULL};

const job_kind check_kind = {.name = "check",
                             .fields = fields,
                             .plan_size = sizeof(model_check),
                             .check = check,
                             .estimate = estimate,
                             .run = run,
                             .encode = encode,
                             .release = release,
                             .dataset_is_optional = true};
