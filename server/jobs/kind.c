#include "jobs/kind.h"

#include <sme/fit.h>

const job_kind *const job_kinds[] = {&fit_kind, &screen_kind, &search_kind, &simulation_kind, NULL};

const job_kind *find_job_kind(const char *name) {
    const job_kind *const *kind = job_kinds;
    while (*kind && strcmp((*kind)->name, name) != 0)
        kind++;
    return *kind;
}

job_cost estimate_sme(const sme_model *model) {
    const double iterations = 50;
    double p = sme_model_vertex_count(model);
    double star = 2 * sme_model_entry_count(model) / p - 1;
    return (job_cost){.memory = (double)sme_fit_memory(model),
                      .work = p * star * star * (iterations + star / 6),
                      .entries = p * star * star};
}

bool fit_model_with(fitted_model *fitted, const job_inputs *inputs, problem *error) {
    fitted_model *f = fitted;
    sme_status status = (f->estimator == ESTIMATOR_MLE ? sme_fit_mle : sme_fit_sme)(
        inputs->work->sme, inputs->covariance, f->model, SME_AUTOMATIC, f->flags, &f->fit);
    return computation_check(inputs->work, status, &inputs->data->names, error);
}
