/* POST /v1/comparisons */
#include "codec/model_reader.h"
#include "jobs/kinds/gaussian.h"

#include <math.h>

typedef struct {
    sme_model *models[2];
    int larger;
    job_cost cost;
    double log_likelihoods[2];
    deviance_test test;
} comparison;

static bool require_nested(comparison *c, const model_reader *reader, const json_place *list,
                           problem *error) {
    c->larger = sme_model_dimension(c->models[1]) > sme_model_dimension(c->models[0]);
    bool nested = false;
    sme_status status =
        sme_model_contains(reader->work->sme, c->models[c->larger], c->models[!c->larger], &nested);
    if (!model_reader_check(reader, status, list, error))
        return false;
    if (nested)
        return true;
    problem_set(
        error, INVALID_MODEL,
        "The models are not nested: they must have the same variables, and every K of model %d "
        "must be one of model %d. Compare other models by the bic of their fits.",
        !c->larger, c->larger);
    return json_point(list, error);
}

static bool check(void *plan, const json_place *request, const job_inputs *inputs, problem *error) {
    comparison *c = plan;
    json_place list = json_field(request, "models");
    if (json_length(&list) != 2)
        return json_expected(&list, "a list of two nested models", error);
    model_reader reader = {.work = inputs->work, .names = &inputs->data->names};
    bool ok = true;
    for (json_place item = json_first(&list); ok && item.value; json_next(&item))
        ok = model_read(&reader, &item, &c->models[item.index], error);
    ok = ok && require_nested(c, &reader, &list, error);
    model_reader_free(&reader);
    if (!ok)
        return false;
    job_cost cost = estimate_mle(c->models[c->larger]);
    cost.work += estimate_mle(c->models[!c->larger]).work;
    c->cost = jackknife_cost(inputs, cost, sme_model_vertex_count(c->models[0]));
    return true;
}

static job_cost estimate(const void *plan) {
    return ((const comparison *)plan)->cost;
}

static bool run(void *plan, const job_inputs *inputs, problem *error) {
    comparison *c = plan;
    for (int i = 0; i < 2; i++) {
        fitted_model f = {.model = c->models[i], .estimator = ESTIMATOR_MLE};
        json_place list = {.parent = &(json_place){0}, .key = "models"};
        if (!fit_model_with(&f, inputs, error))
            return json_point(&(json_place){.parent = &list, .index = i}, error);
        c->log_likelihoods[i] = sme_fit_log_likelihood(f.fit);
        sme_fit_free(f.fit);
    }
    /* Rounding alone can make it negative. */
    double deviance = fmax(0, 2 * (c->log_likelihoods[c->larger] - c->log_likelihoods[!c->larger]));
    c->test = (deviance_test){
        .model = c->models[!c->larger], .larger = c->models[c->larger], .deviance = deviance};
    return test_deviance(&c->test, sme_fit_mle, 0, NULL, inputs, error);
}

static void encode(const void *plan, const job_inputs *inputs, buffer *out) {
    const comparison *c = plan;
    json_begin_object(out, NULL);
    json_number(out, "deviance", c->test.deviance);
    json_number(out, "df", c->test.df);
    json_number(out, "correction", c->test.correction);
    json_number(out, "p_value", c->test.p_value);
    json_number(out, "effective_n", sme_covariance_effective_n(inputs->covariance));
    json_begin_array(out, "warnings");
    warn_of_test(&c->test, out);
    warn_of_data(inputs->data, c->models[0], out);
    json_end_array(out);
    json_begin_array(out, "fits");
    for (int i = 0; i < 2; i++) {
        json_begin_object(out, NULL);
        json_number(out, "dimension", sme_model_dimension(c->models[i]));
        json_number(out, "log_likelihood", c->log_likelihoods[i]);
        json_end_object(out);
    }
    json_end_array(out);
    json_end_object(out);
}

static void release(void *plan) {
    comparison *c = plan;
    sme_model_free(c->models[0]);
    sme_model_free(c->models[1]);
}

static const char *const fields[] = {COMMON_FIELDS, "models", NULL};

const job_kind comparison_kind = {.name = "comparison",
                                  .fields = fields,
                                  .plan_size = sizeof(comparison),
                                  .check = check,
                                  .estimate = estimate,
                                  .run = run,
                                  .encode = encode,
                                  .release = release};
