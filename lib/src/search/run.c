#include "search/run.h"

#include "model/builder.h"

#include <stdlib.h>

sme_status sme_run_note(sme_context *context, const sme_run *run, sme_step step) {
    sme_outcome *o = run->outcome;
    if (o->step_count == o->step_capacity) {
        size_t bytes = (2 * (size_t)o->step_capacity + 16) * sizeof step;
        if (sme_charge_raise(context, &o->charge, bytes) != SME_OK)
            return SME_OUT_OF_MEMORY;
        sme_step *grown = realloc(o->steps, bytes);
        if (!grown)
            return sme_fail(context, SME_OUT_OF_MEMORY, "There is no memory for the trace.");
        o->steps = grown;
        o->step_capacity = 2 * o->step_capacity + 16;
    }
    o->steps[o->step_count++] = step;
    return SME_OK;
}

sme_status sme_search_build_first(sme_context *context, const sme_search *search,
                                  sme_builder **out) {
    const sme_model *keep = search->keep;
    sme_status status = sme_builder_from_model(context, search->start, out);
    for (int e = search->start->p; keep && e < keep->entry_count && status == SME_OK; e++)
        status = sme_builder_add_edge(context, *out, keep->rows[e], keep->cols[e]);
    return status;
}

sme_status sme_search_first_model(sme_context *context, const sme_search *search, sme_model **out) {
    sme_builder *builder;
    sme_status status = sme_search_build_first(context, search, &builder);
    return sme_finish_labelled(context, builder, status, out);
}

void sme_outcome_free(sme_outcome *outcome) {
    if (!outcome)
        return;
    sme_model_free(outcome->model);
    free(outcome->steps);
    sme_charge_drop(&outcome->charge);
    free(outcome);
}

const sme_model *sme_outcome_model(const sme_outcome *outcome) {
    return outcome->model;
}

int64_t sme_outcome_evaluated(const sme_outcome *outcome) {
    return outcome->evaluated;
}

double sme_outcome_penalty(const sme_outcome *outcome) {
    return outcome->penalty;
}

int sme_outcome_step_count(const sme_outcome *outcome) {
    return outcome->step_count;
}

const char *sme_outcome_step(const sme_outcome *outcome, int step, int *edges, int *dimension,
                             double *objective) {
    *edges = outcome->steps[step].edges;
    *dimension = outcome->steps[step].dimension;
    *objective = outcome->steps[step].objective;
    return outcome->steps[step].phase;
}
