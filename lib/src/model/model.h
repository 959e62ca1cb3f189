/* The one representation of a model: a sparse linear map from parameters to entries of K. */
#ifndef SME_MODEL_MODEL_H
#define SME_MODEL_MODEL_H

#include "core/arena.h"
#include "sme/model.h"

struct sme_model {
    sme_arena arena;
    int p, entry_count, dimension;
    int vertex_class_count, edge_class_count;
    int *variables;
    int *rows, *cols; /* of each entry */
    /* Entry e has terms [term_start[e], term_start[e + 1]). Without a basis it has the one term e,
     * with coefficient 1, and `term_start` and `coefficients` are NULL. */
    int *term_start;
    int *parameters;
    double *coefficients;
};

/* A graph without symmetries: each entry is free. */
static inline bool sme_model_is_plain(const sme_model *model) {
    return !model->term_start && model->dimension == model->entry_count;
}

static inline int sme_first_term(const sme_model *model, int entry) {
    return model->term_start ? model->term_start[entry] : entry;
}

static inline double sme_coefficient(const sme_model *model, int term) {
    return model->coefficients ? model->coefficients[term] : 1;
}

/* How many times an entry stands in the symmetric matrix. */
static inline double sme_multiplicity(const sme_model *model, int entry) {
    return entry < model->p ? 1 : 2;
}

sme_status sme_model_copy(sme_context *context, const sme_model *model, sme_model **out);

/* The entries of sum_u theta_u e^u. */
void sme_model_expand(const sme_model *model, const double *theta, double *entries);

/* The adjoint: traces[u] = tr(e^u X), for the symmetric X that has these entries. */
void sme_model_traces(const sme_model *model, const double *entries, double *traces);

/* The same with |e^u| in place of e^u, for bounds. */
void sme_model_absolute_traces(const sme_model *model, const double *entries, double *traces);

/* tr(XY), for symmetric X and Y of which one is zero off the entries. */
double sme_model_inner(const sme_model *model, const double *x, const double *y);

#endif
