#include "jobs/kind.h"

#include <math.h>
#include <stdlib.h>

const job_kind *const job_kinds[] = {&fit_kind,        &screen_kind,      &search_kind,
                                     &simulation_kind, &check_kind,       &comparison_kind,
                                     &bootstrap_kind,  &preparation_kind, NULL};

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

/* Fill is not known until the vertices are ordered. Only the cycles of a graph cause any. */
double estimate_factor(const sme_model *model) {
    double p = sme_model_vertex_count(model);
    double entries = sme_model_entry_count(model);
    return 50 * entries + pow(fmin(p, fmax(0, entries - 2 * p)), 3) / 100;
}

job_cost estimate_mle(const sme_model *model) {
    const double factors = 1000; /* counting a Hessian product as several */
    job_cost cost = estimate_sme(model);
    cost.work += factors * estimate_factor(model);
    return cost;
}

bool require_rows(const dataset *data, const char *need, const json_place *place, problem *error) {
    if (data->record.has_rows)
        return true;
    problem_set(error, INVALID_DATA,
                "%s needs the rows, and this data set has only statistics. Upload the rows, "
                "without keep_rows=false.",
                need);
    return json_point(place, error);
}

int64_t default_seed(const job_inputs *inputs) {
    uint64_t seed = 0;
    for (const char *at = inputs->job.id; *at; at++)
        seed = seed * 31 + (unsigned char)*at;
    return (int64_t)(seed % INT32_MAX);
}

bool subplan_check(subplan *self, const job_kind *kind, const json_place *request,
                   const job_inputs *inputs, problem *error) {
    *self = (subplan){kind, calloc(1, kind->plan_size)};
    return self->state ? kind->check(self->state, request, inputs, error) : fail_memory(error);
}

void subplan_release(subplan *self) {
    if (self->state)
        self->kind->release(self->state);
    free(self->state);
}

void warn_of_data(const dataset *data, const sme_model *model, buffer *out) {
    dataset_warn(data, sme_model_vertex_count(model), sme_model_variables(model), out);
}
