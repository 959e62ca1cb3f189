/* POST /v1/fits, for a Gaussian model. */
#include "bounds.h"
#include "codec/fit_writer.h"
#include "codec/model_reader.h"
#include "jobs/kinds/gaussian.h"
#include "jobs/kinds/model_kinds.h"

#include <math.h>
#include <sme/inference.h>
#include <stdlib.h>

typedef struct {
    sme_model *model;
    double terms;
    bool inference;
    fitted_model fitted;
    job_cost jackknife_cost;
} fit_plan;

static bool check_inference(const fit_plan *f, const json_place *place, problem *error) {
    int p = sme_model_vertex_count(f->model);
    int d = sme_model_dimension(f->model);
    if (!f->inference ||
        (p <= MAX_INFERENCE_ORDER && d <= MAX_INFERENCE_ORDER && f->terms <= MAX_INFERENCE_TERMS))
        return true;
    problem_set(
        error, TOO_LARGE,
        "The limits for inference are %d parameters, %d variables, and %d vertices, edges and "
        "basis values. The model has %d, %d and %.0f. Fit it without inference, or use "
        "/v1/bootstraps.",
        MAX_INFERENCE_ORDER, MAX_INFERENCE_ORDER, MAX_INFERENCE_TERMS, d, p, f->terms);
    return json_point(place, error);
}

static double count_terms(const sme_model *model) {
    double count = 0;
    const int *parameters;
    const double *coefficients;
    for (int e = 0; e < sme_model_entry_count(model); e++)
        count += sme_model_terms(model, e, &parameters, &coefficients);
    return count;
}

static bool check(void *plan, const json_place *request, const job_inputs *inputs, problem *error) {
    fit_plan *f = plan;
    int chosen = ESTIMATOR_SME;
    bool standardize = false;
    bool likelihood = true;
    json_place model = json_field(request, "model");
    json_place inference = json_field(request, "inference");
    model_reader reader = {.work = inputs->work, .names = &inputs->data->names};
    bool ok = json_read_choice(json_field(request, "estimator"), estimator_names, &chosen, error) &&
              json_read_bool(json_field(request, "standardize"), &standardize, error) &&
              json_read_bool(json_field(request, "likelihood"), &likelihood, error) &&
              json_read_bool(inference, &f->inference, error) &&
              model_read(&reader, &model, &f->model, error);
    model_reader_free(&reader);
    if (!ok)
        return false;
    unsigned flags = (standardize ? SME_STANDARDIZE : 0) | (likelihood ? 0 : SME_SKIP_LIKELIHOOD);
    f->fitted = (fitted_model){.model = f->model, .estimator = chosen, .flags = flags};
    f->terms = f->inference ? count_terms(f->model) : 0;
    f->fitted.jackknifed = f->inference && takes_jackknife(inputs->data);
    if (f->inference)
        f->jackknife_cost = jackknife_cost(inputs, (job_cost){0}, sme_model_vertex_count(f->model));
    return check_inference(f, &inference, error);
}

static job_cost estimate(const void *plan) {
    const double reply_bytes_per_entry = 400; /* in a buffer that doubles */
    const fit_plan *f = plan;
    job_cost cost =
        f->fitted.estimator == ESTIMATOR_MLE ? estimate_mle(f->model) : estimate_sme(f->model);
    cost.memory += reply_bytes_per_entry * sme_model_entry_count(f->model);
    if (!(f->fitted.flags & SME_SKIP_LIKELIHOOD))
        cost.work += estimate_factor(f->model);
    if (f->inference) {
        double p = sme_model_vertex_count(f->model);
        double d = sme_model_dimension(f->model);
        cost.memory += 8 * (3 * p * p + 4 * d * d);
        cost.work += (p * p * p + d * d * d) / 4 + 10 * f->terms * f->terms;
        cost.entries += p * p;
    }
    if (f->inference && f->fitted.estimator != ESTIMATOR_MLE)
        cost.work += estimate_mle(f->model).work;
    cost.memory += f->jackknife_cost.memory;
    cost.work += f->jackknife_cost.work;
    return cost;
}

static bool make_pipeline(void *plan, const job_inputs *inputs, const sme_recipe *recipe,
                          sme_pipeline **out, problem *error) {
    const fitted_model *f = &((fit_plan *)plan)->fitted;
    sme_status status = sme_pipeline_from_model(inputs->work->sme, recipe, f->model,
                                                estimator_function(f->estimator), f->flags, out);
    return computation_check(inputs->work, status, NULL, error);
}

static const sme_model *variables(const void *plan) {
    return ((const fit_plan *)plan)->model;
}

/* Only the MLE's deviance is chi-squared, so the test takes that whatever the estimator. */
static sme_status find_deviances(fitted_model *f, const job_inputs *inputs) {
    sme_context *sme = inputs->work->sme;
    sme_status status = sme_deviance(sme, inputs->covariance, f->model, f->fit, &f->deviance);
    f->test = (deviance_test){.model = f->model, .deviance = f->deviance};
    if (status != SME_OK || f->estimator == ESTIMATOR_MLE || isnan(f->deviance))
        return status;
    sme_fit *mle = NULL;
    f->test.deviance = NAN;
    status = sme_fit_mle(sme, inputs->covariance, f->model, SME_AUTOMATIC, f->flags, &mle);
    if (status == SME_OK)
        status = sme_deviance(sme, inputs->covariance, f->model, mle, &f->test.deviance);
    sme_fit_free(mle);
    return status == SME_NOT_ESTIMABLE || status == SME_NOT_CONVERGED ? SME_OK : status;
}

static bool run(void *plan, const job_inputs *inputs, problem *error) {
    fit_plan *f = plan;
    fitted_model *out = &f->fitted;
    if (!f->inference)
        return fit_model_with(out, inputs, error);
    out->errors = malloc(sme_model_dimension(f->model) * sizeof *out->errors);
    if (!out->errors)
        return fail_memory(error);
    if (!fit_model_with(out, inputs, error))
        return false;
    sme_context *sme = inputs->work->sme;
    sme_status status = out->jackknifed ? SME_OK
                                        : sme_standard_errors(sme, inputs->covariance, f->model,
                                                              out->fit, out->errors);
    if (status == SME_OK)
        status = find_deviances(out, inputs);
    return computation_check(inputs->work, status, &inputs->data->names, error) &&
           test_deviance(&out->test, estimator_function(out->estimator), out->flags, out->errors,
                         inputs, error);
}

static void encode(const void *plan, const job_inputs *inputs, buffer *out) {
    const fit_plan *f = plan;
    fit_record record = {0};
    describe_gaussian_fit(&record, &f->fitted, inputs);
    if (f->inference && !f->fitted.jackknifed && !formulas_hold(inputs->data))
        json_warning(&record.warnings, "approximate_inference",
                     "The data set has no rows for a jackknife, so the standard errors are those "
                     "of complete Gaussian rows, as many as the effective n. They miss that the "
                     "recipe knows some entries of W better than others, so each may be too small "
                     "or too large. Upload the rows without keep_rows=false.");
    warn_of_data(inputs->data, f->model, &record.warnings);
    json_fit(out, NULL, &record);
    fit_record_free(&record);
}

static void release(void *plan) {
    fit_plan *f = plan;
    free(f->fitted.errors);
    sme_fit_free(f->fitted.fit);
    sme_model_free(f->model);
}

const job_kind gaussian_fit_kind = {.plan_size = sizeof(fit_plan),
                                    .check = check,
                                    .estimate = estimate,
                                    .run = run,
                                    .encode = encode,
                                    .release = release,
                                    .pipeline = make_pipeline,
                                    .variables = variables};
