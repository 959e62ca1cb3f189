#include "model/model.h"

#include <math.h>
#include <string.h>

void sme_model_free(sme_model *model) {
    if (model)
        sme_arena_close(&model->arena);
}

int sme_model_vertex_count(const sme_model *model) {
    return model->p;
}

int sme_model_entry_count(const sme_model *model) {
    return model->entry_count;
}

int sme_model_dimension(const sme_model *model) {
    return model->dimension;
}

bool sme_model_has_basis(const sme_model *model) {
    return model->term_start != NULL;
}

int sme_model_vertex_class_count(const sme_model *model) {
    return model->vertex_class_count;
}

int sme_model_edge_class_count(const sme_model *model) {
    return model->edge_class_count;
}

const int *sme_model_variables(const sme_model *model) {
    return model->variables;
}

void sme_model_entry(const sme_model *model, int entry, int *a, int *b) {
    *a = model->rows[entry];
    *b = model->cols[entry];
}

int sme_model_terms(const sme_model *model, int entry, const int **parameters,
                    const double **coefficients) {
    static const double one = 1;
    int first = sme_first_term(model, entry);
    *parameters = model->parameters + first;
    *coefficients = model->coefficients ? model->coefficients + first : &one;
    return sme_first_term(model, entry + 1) - first;
}

void sme_model_expand(const sme_model *model, const double *theta, double *entries) {
    if (!model->term_start) {
        for (int e = 0; e < model->entry_count; e++)
            entries[e] = theta[model->parameters[e]];
        return;
    }
    for (int e = 0; e < model->entry_count; e++) {
        double sum = 0;
        for (int t = model->term_start[e]; t < model->term_start[e + 1]; t++)
            sum += model->coefficients[t] * theta[model->parameters[t]];
        entries[e] = sum;
    }
}

static void find_traces(const sme_model *model, const double *entries, bool absolute,
                        double *traces) {
    memset(traces, 0, model->dimension * sizeof *traces);
    if (!model->term_start) {
        for (int e = 0; e < model->p; e++)
            traces[model->parameters[e]] += entries[e];
        for (int e = model->p; e < model->entry_count; e++)
            traces[model->parameters[e]] += 2 * entries[e];
        return;
    }
    for (int e = 0; e < model->entry_count; e++) {
        double value = sme_multiplicity(model, e) * entries[e];
        for (int t = model->term_start[e]; t < model->term_start[e + 1]; t++)
            traces[model->parameters[t]] +=
                value * (absolute ? fabs(model->coefficients[t]) : model->coefficients[t]);
    }
}

void sme_model_traces(const sme_model *model, const double *entries, double *traces) {
    find_traces(model, entries, false, traces);
}

void sme_model_absolute_traces(const sme_model *model, const double *entries, double *traces) {
    find_traces(model, entries, true, traces);
}

double sme_model_inner(const sme_model *model, const double *x, const double *y) {
    long double sum = 0;
    for (int e = 0; e < model->entry_count; e++)
        sum += sme_multiplicity(model, e) * x[e] * y[e];
    return (double)sum;
}
