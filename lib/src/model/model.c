#include "model/model.h"

#include <math.h>
#include <string.h>

void sme_model_free(sme_model *model) {
    if (model)
        sme_arena_close(&model->arena);
}

static void *duplicate(sme_arena *arena, const void *array, size_t count, size_t size) {
    void *copy = array ? sme_arena_allocate(arena, count, size, false) : NULL;
    return copy ? memcpy(copy, array, count * size) : NULL;
}

sme_status sme_model_copy(sme_context *context, const sme_model *model, sme_model **out) {
    sme_arena arena = sme_arena_open(context);
    size_t terms = sme_first_term(model, model->entry_count);
    sme_model copy = *model;
    copy.variables = duplicate(&arena, model->variables, model->p, sizeof(int));
    copy.rows = duplicate(&arena, model->rows, model->entry_count, sizeof(int));
    copy.cols = duplicate(&arena, model->cols, model->entry_count, sizeof(int));
    copy.term_start = duplicate(&arena, model->term_start, model->entry_count + 1, sizeof(int));
    copy.parameters = duplicate(&arena, model->parameters, terms, sizeof(int));
    copy.coefficients = duplicate(&arena, model->coefficients, terms, sizeof(double));
    *out = duplicate(&arena, &copy, 1, sizeof copy);
    if (!*out)
        return sme_arena_finish(&arena, arena.status);
    (*out)->arena = arena;
    return SME_OK;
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
