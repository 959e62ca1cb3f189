#include "model/gram.h"

#include <math.h>
#include <stdio.h>

sme_gram sme_gram_open(sme_arena *arena, const sme_model *model) {
    return (sme_gram){.model = model,
                      .inverse_diagonal = SME_ARRAY(arena, double, model->dimension)};
}

void sme_gram_close(sme_gram *gram) {
    sme_system_close(&gram->system);
}

static sme_status assemble(sme_context *context, const sme_model *model, const double *weights,
                           sme_system *system) {
    const int *start = model->term_start;
    double additions = 0;
    for (int e = 0; e < model->entry_count; e++)
        additions += (start[e + 1] - start[e]) * (start[e + 1] - start[e] + 1.0) / 2;
    sme_status status = sme_system_open(context, model->dimension, additions, system);
    for (int e = 0; e < model->entry_count && status == SME_OK; e++) {
        double weight = sme_multiplicity(model, e) * weights[e];
        for (int s = start[e]; s < start[e + 1]; s++)
            for (int t = s; t < start[e + 1]; t++)
                sme_system_add(system, model->parameters[s], model->parameters[t],
                               weight * model->coefficients[s] * model->coefficients[t]);
        if (start[e + 1] - start[e] > 64)
            status = sme_poll(context);
    }
    if (status == SME_OK)
        sme_system_scale(system, NULL);
    return status;
}

sme_status sme_gram_factor(sme_context *context, sme_gram *gram, const double *weights) {
    const sme_model *model = gram->model;
    if (!model->term_start) {
        sme_model_traces(model, weights, gram->inverse_diagonal);
        for (int u = 0; u < model->dimension; u++)
            gram->inverse_diagonal[u] = 1 / gram->inverse_diagonal[u];
        return SME_OK;
    }
    sme_system_close(&gram->system);
    sme_status status = assemble(context, model, weights, &gram->system);
    bool positive = false;
    if (status == SME_OK)
        status = sme_system_factor(context, &gram->system, -gram->margin, &positive);
    if (status == SME_OK && !positive)
        return sme_fail(context, SME_NOT_CONVERGED,
                        "At the scale of these data the basis is dependent to working precision. "
                        "Standardise the data, or choose matrices that are nearer orthogonal.");
    return status;
}

void sme_gram_solve(const sme_gram *gram, double *x) {
    if (gram->model->term_start) {
        sme_system_solve(&gram->system, x);
        return;
    }
    for (int u = 0; u < gram->model->dimension; u++)
        x[u] *= gram->inverse_diagonal[u];
}

sme_status sme_gram_project(sme_context *context, sme_gram *gram, const double *weights,
                            double *entries, double *theta) {
    for (int e = 0; e < gram->model->entry_count; e++)
        entries[e] *= weights[e];
    sme_model_traces(gram->model, entries, theta);
    sme_status status = sme_gram_factor(context, gram, weights);
    if (status == SME_OK)
        sme_gram_solve(gram, theta);
    return status;
}

/* Scaling an entry in all matrices changes no dependence. These weights give each entry's largest
 * value size 1, once each matrix's largest has, so that the test does not depend on units. */
static void equilibrate(const sme_model *model, double *largest, double *weights) {
    for (int t = 0; t < model->term_start[model->entry_count]; t++)
        largest[model->parameters[t]] =
            fmax(largest[model->parameters[t]], fabs(model->coefficients[t]));
    for (int e = 0; e < model->entry_count; e++) {
        double size = 0;
        for (int t = model->term_start[e]; t < model->term_start[e + 1]; t++)
            size = fmax(size, fabs(model->coefficients[t]) / largest[model->parameters[t]]);
        weights[e] = size > 0 ? 1 / (size * size) : 1;
    }
}

static sme_status refuse_dependent(sme_context *context, sme_system *system, bool *involved) {
    sme_status status = sme_system_null_support(context, system, involved);
    if (status != SME_OK)
        return status;
    char list[120] = "";
    int length = 0;
    for (int u = 0; u < system->order && length < (int)sizeof list - 20; u++)
        if (involved[u])
            length += snprintf(list + length, sizeof list - length, "%s%d", length ? ", " : "", u);
    return sme_fail(context, SME_INVALID_MODEL,
                    "The basis is linearly dependent: a combination of these matrices, counted "
                    "from 0, is zero: %s%s. Remove one of them.",
                    list, length < (int)sizeof list - 20 ? "" : " and perhaps more");
}

sme_status sme_require_independence(sme_context *context, const sme_model *model) {
    sme_arena arena = sme_arena_open(context);
    double *largest = SME_ZEROS(&arena, double, model->dimension);
    double *weights = SME_ARRAY(&arena, double, model->entry_count);
    bool *involved = SME_ARRAY(&arena, bool, model->dimension);
    if (arena.status != SME_OK)
        return sme_arena_finish(&arena, arena.status);
    equilibrate(model, largest, weights);

    sme_system system;
    bool independent = false;
    sme_status status = assemble(context, model, weights, &system);
    if (status == SME_OK)
        status = sme_system_factor(context, &system, -SME_SINGULAR, &independent);
    if (status == SME_OK && !independent)
        status = refuse_dependent(context, &system, involved);
    sme_system_close(&system);
    return sme_arena_finish(&arena, status);
}
