/* The Gram matrix of a model's basis, G_uv = tr(e^u (weights * e^v)) with * entry by entry. It is
 * diagonal for a coloured graph. */
#ifndef SME_MODEL_GRAM_H
#define SME_MODEL_GRAM_H

#include "linalg/system.h"
#include "model/model.h"

typedef struct {
    const sme_model *model;
    double *inverse_diagonal; /* without a basis */
    sme_system system;        /* with one */
    double margin; /* if the caller sets it, the least eigenvalue that counts as independent */
} sme_gram;

/* Takes an array from `arena`, whose status tells how that went. */
sme_gram sme_gram_open(sme_arena *arena, const sme_model *model);
void sme_gram_close(sme_gram *gram);

/* The weights, one an entry, are positive. */
sme_status sme_gram_factor(sme_context *context, sme_gram *gram, const double *weights);

/* x = G^-1 x. */
void sme_gram_solve(const sme_gram *gram, double *x);

/* Writes the parameters of the matrix in the model that is nearest to `entries`, in the weighted
 * norm. Overwrites `entries`. */
sme_status sme_gram_project(sme_context *context, sme_gram *gram, const double *weights,
                            double *entries, double *theta);

/* SME_INVALID_MODEL, naming the matrices involved, if the basis is linearly dependent. */
sme_status sme_require_independence(sme_context *context, const sme_model *model);

#endif
