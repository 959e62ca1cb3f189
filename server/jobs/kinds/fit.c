/* POST /v1/fits */
#include "bounds.h"
#include "codec/model_reader.h"
#include "jobs/kinds/family_fit.h"

#include <sme/inference.h>
#include <stdlib.h>

typedef struct {
    sme_model *model;
    double terms;
    bool inference;
    fitted_model fitted;
    family_fit *family; /* if the model is one, in place of the rest */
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
    bool is_resampled = request->parent != NULL; /* as only a Gaussian model can be */
    if (model_is_family(&model) && !is_resampled)
        return family_fit_check(&f->family, request, inputs, error);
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
    return check_inference(f, &inference, error);
}

static job_cost estimate(const void *plan) {
    const double reply_bytes_per_entry = 400; /* in a buffer that doubles */
    const fit_plan *f = plan;
    if (f->family)
        return family_fit_estimate(f->family);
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
    return cost;
}

static bool run(void *plan, const job_inputs *inputs, problem *error) {
    fit_plan *f = plan;
    fitted_model *out = &f->fitted;
    if (f->family)
        return family_fit_run(f->family, inputs, error);
    if (!f->inference)
        return fit_model_with(out, inputs, error);
    out->errors = malloc(sme_model_dimension(f->model) * sizeof *out->errors);
    if (!out->errors)
        return fail_memory(error);
    if (!fit_model_with(out, inputs, error))
        return false;
    sme_context *sme = inputs->work->sme;
    sme_status status =
        sme_standard_errors(sme, inputs->covariance, f->model, out->fit, out->errors);
    if (status == SME_OK)
        status = sme_deviance(sme, inputs->covariance, f->model, out->fit, &out->deviance);
    return computation_check(inputs->work, status, &inputs->data->names, error);
}

static bool resample(void *plan, const job_inputs *inputs, const sme_resampling *resampling,
                     sme_stability **out, problem *error) {
    const fitted_model *f = &((fit_plan *)plan)->fitted;
    sme_status status =
        sme_bootstrap_fit(inputs->work->sme, resampling, f->model, estimator_of(f), f->flags, out);
    return computation_check(inputs->work, status, &inputs->data->names, error);
}

static void encode(const void *plan, const job_inputs *inputs, buffer *out) {
    const fit_plan *f = plan;
    if (f->family)
        family_fit_encode(f->family, inputs, out);
    else
        json_fit(out, NULL, &f->fitted, &inputs->data->names, inputs->data->record.n);
}

static void release(void *plan) {
    fit_plan *f = plan;
    family_fit_free(f->family);
    free(f->fitted.errors);
    sme_fit_free(f->fitted.fit);
    sme_model_free(f->model);
}

static const char *const fields[] = {COMMON_FIELDS, "model",     "estimator", "standardize",
                                     "likelihood",  "inference", NULL};

const job_kind fit_kind = {.name = "fit",
                           .fields = fields,
                           .plan_size = sizeof(fit_plan),
                           .check = check,
                           .estimate = estimate,
                           .run = run,
                           .encode = encode,
                           .release = release,
                           .resample = resample};
