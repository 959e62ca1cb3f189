#include "jobs/kind.h"

#include <sme/fit.h>

const job_kind *const job_kinds[] = {&fit_kind, &screen_kind, NULL};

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
