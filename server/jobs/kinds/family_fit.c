#include "jobs/kinds/family_fit.h"

#include "bounds.h"
#include "codec/family_reader.h"
#include "codec/family_writer.h"
#include "jobs/family_rows.h"
#include "util/resources.h"

#include <stdlib.h>

struct family_fit {
    fitted_family fitted;
    unsigned flags;
    job_cost cost;
};

static bool refuse_gaussian_options(const json_place *request, problem *error) {
    json_place estimator_place = json_field(request, "estimator");
    json_place standardize_place = json_field(request, "standardize");
    int chosen = ESTIMATOR_SME;
    bool standardize = false;
    return json_read_choice(estimator_place, estimator_names, &chosen, error) &&
           json_read_bool(standardize_place, &standardize, error) &&
           (chosen == ESTIMATOR_SME ||
            json_refuse(estimator_place,
                        "must be \"sme\" for an exponential family, whose MLE would need its "
                        "normalising constant",
                        error)) &&
           (!standardize || json_refuse(standardize_place,
                                        "goes only with a Gaussian model: a family uses the rows "
                                        "as they were uploaded",
                                        error));
}

static bool read_options(family_fit *self, const json_place *request, problem *error) {
    fitted_family *f = &self->fitted;
    json_place inference_place = json_field(request, "inference");
    json_place likelihood_place = json_field(request, "likelihood");
    bool inference = false;
    bool likelihood = true;
    if (!json_read_bool(inference_place, &inference, error) ||
        !json_read_bool(likelihood_place, &likelihood, error))
        return false;
    self->flags = inference ? SME_SANDWICH : 0;
    f->likelihood_asked = likelihood && likelihood_place.value;
    f->tests_definiteness = likelihood && f->model.kind == SME_TRUNCATED_GAUSSIAN;
    int d = sme_family_dimension(f->model.family);
    if (!inference || d <= MAX_INFERENCE_ORDER)
        return true;
    problem_set(error, TOO_LARGE,
                "The limit for inference is %d parameters, and the model has %d. Fit it without "
                "inference.",
                MAX_INFERENCE_ORDER, d);
    return json_point(&inference_place, error);
}

static job_cost find_cost(const family_fit *self, const dataset *data) {
    const double reply_bytes_per_item = 400; /* in a buffer that doubles */
    const family_model *model = &self->fitted.model;
    int threads = usable_cores();
    job_cost cost = family_cost(model, data, threads, self->flags);
    job_cost reading = family_rows_cost(data);
    int items = sme_family_dimension(model->family) +
                (model->graph ? sme_model_entry_count(model->graph) : 0);
    cost.memory += reading.memory + reply_bytes_per_item * items;
    cost.work +=
        reading.work + (self->fitted.tests_definiteness ? estimate_factor(model->graph) : 0);
    return cost;
}

bool family_fit_check(family_fit **out, const json_place *request, const job_inputs *inputs,
                      problem *error) {
    family_fit *self = *out = calloc(1, sizeof *self);
    if (!self)
        return fail_memory(error);
    json_place model = json_field(request, "model");
    model_reader reader = {.work = inputs->work, .names = &inputs->data->names};
    bool ok = refuse_gaussian_options(request, error) &&
              family_read(&reader, &model, &self->fitted.model, error) &&
              read_options(self, request, error) &&
              family_rows_require(request, inputs->data, error);
    model_reader_free(&reader);
    if (ok)
        self->cost = find_cost(self, inputs->data);
    return ok;
}

job_cost family_fit_estimate(const family_fit *self) {
    return self->cost;
}

bool family_fit_run(family_fit *self, const job_inputs *inputs, problem *error) {
    fitted_family *f = &self->fitted;
    family_rows rows;
    bool ok = family_rows_open(&rows, inputs, error) &&
              family_rows_fit(&rows, &f->model, self->flags, "/model", &f->fit, error);
    family_rows_close(&rows);
    if (!ok || !f->tests_definiteness)
        return ok;
    sme_status status =
        sme_is_positive_definite(inputs->work->sme, f->model.graph,
                                 sme_family_fit_parameters(f->fit), &f->positive_definite);
    return computation_check(inputs->work, status, NULL, error);
}

void family_fit_encode(const family_fit *self, const job_inputs *inputs, buffer *out) {
    json_family_fit(out, &self->fitted, &inputs->data->names, inputs->data->record.n);
}

void family_fit_free(family_fit *self) {
    if (!self)
        return;
    sme_family_fit_free(self->fitted.fit);
    family_model_release(&self->fitted.model);
    free(self);
}
