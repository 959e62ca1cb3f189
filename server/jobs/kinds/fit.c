/* POST /v1/fits */
#include "codec/fit_writer.h"
#include "codec/model_reader.h"
#include "jobs/kind.h"

#include <math.h>

typedef struct {
    fitted_model fitted; /* first, so that the plan is one */
    sme_model *model;
} fit_plan;

static bool check(void *plan, const json_place *request, const job_inputs *inputs, problem *error) {
    fitted_model *f = plan;
    int chosen = ESTIMATOR_SME;
    bool standardize = false;
    bool likelihood = true;
    json_place model = json_field(request, "model");
    model_reader reader = {.work = inputs->work, .names = &inputs->data->names};
    bool ok = json_read_choice(json_field(request, "estimator"), estimator_names, &chosen, error) &&
              json_read_bool(json_field(request, "standardize"), &standardize, error) &&
              json_read_bool(json_field(request, "likelihood"), &likelihood, error) &&
              model_read(&reader, &model, &((fit_plan *)plan)->model, error);
    f->model = ((fit_plan *)plan)->model;
    model_reader_free(&reader);
    f->estimator = chosen;
    f->flags = (standardize ? SME_STANDARDIZE : 0) | (likelihood ? 0 : SME_SKIP_LIKELIHOOD);
    return ok;
}

static job_cost estimate(const void *plan) {
    const double reply_bytes_per_entry = 400; /* in a buffer that doubles */
    const double factors_in_mle = 1000;       /* counting a Hessian product as several */
    const fitted_model *f = plan;
    double p = sme_model_vertex_count(f->model);
    double entries = sme_model_entry_count(f->model);
    job_cost cost = estimate_sme(f->model);
    cost.memory += reply_bytes_per_entry * entries;
    /* Fill is not known until the vertices are ordered. Only the cycles of a graph cause any. */
    double factor = 50 * entries + pow(fmin(p, fmax(0, entries - 2 * p)), 3) / 100;
    if (f->estimator == ESTIMATOR_MLE)
        cost.work += factors_in_mle * factor;
    else if (!(f->flags & SME_SKIP_LIKELIHOOD))
        cost.work += factor;
    return cost;
}

static bool run(void *plan, const job_inputs *inputs, problem *error) {
    return fit_model_with(plan, inputs, error);
}

static void encode(const void *plan, const job_inputs *inputs, buffer *out) {
    json_fit(out, NULL, plan, &inputs->data->names, inputs->data->record.n);
}

static void release(void *plan) {
    fit_plan *f = plan;
    sme_fit_free(f->fitted.fit);
    sme_model_free(f->model);
}

static const char *const fields[] = {COMMON_FIELDS, "model",      "estimator",
                                     "standardize", "likelihood", NULL};

const job_kind fit_kind = {"fit", fields, sizeof(fit_plan), check, estimate,
                           run,   encode, release,          NULL};
