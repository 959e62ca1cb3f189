#include "resample/misfit.h"

#include "fit/problem.h"

#include <math.h>

static sme_matrix new_square(sme_arena *arena, int order) {
    return sme_matrix_of(SME_ZEROS(arena, double, sme_area(order, order)), order, order);
}

/* Writes the inverse of the model's MLE, and the MLE itself unless `k` has no data. */
static sme_status fit_covariance(sme_context *context, const sme_network *network,
                                 const sme_model *model, sme_matrix k, sme_matrix sigma) {
    sme_fit *own = NULL;
    sme_status status = SME_OK;
    if (model != network->model || !isnan(network->fit->score))
        status = sme_fit_mle(context, &network->covariance, model, SME_AUTOMATIC,
                             network->fit->flags & SME_STANDARDIZE, &own);
    const sme_fit *fit = own ? own : network->fit;
    double log_determinant = NAN;
    if (status == SME_OK)
        status = sme_invert_concentration(context, model, fit, &log_determinant, sigma.data);
    for (int e = 0; status == SME_OK && k.data && e < model->entry_count; e++)
        *sme_at(k, model->rows[e], model->cols[e]) = *sme_at(k, model->cols[e], model->rows[e]) =
            fit->concentration[e];
    sme_fit_free(own);
    return status == SME_OK && isnan(log_determinant)
               ? sme_fail(context, SME_NOT_CONVERGED, "Rounding left the MLE singular.")
               : status;
}

/* Writes the covariance that the larger model fits, on the vertices of the network's model. */
static sme_status fit_larger(sme_arena *arena, const sme_network *network, const sme_model *larger,
                             sme_matrix scratch, sme_matrix out) {
    const sme_model *model = network->model;
    if (!larger) {
        sme_sample sample;
        sme_status status = sme_sample_open(arena, &network->covariance, model->p, model->variables,
                                            network->fit->flags & SME_STANDARDIZE, &sample);
        return status == SME_OK
                   ? sme_sample_block(arena->context, &sample, model->p, sample.vertices, out.data)
                   : status;
    }
    int *vertices = SME_ARRAY(arena, int, network->covariance.p); /* of the model, by variable */
    if (!vertices)
        return arena->status;
    for (int v = 0; v < model->p; v++)
        vertices[model->variables[v]] = v;
    sme_status status = fit_covariance(arena->context, network, larger, (sme_matrix){0}, scratch);
    for (int j = 0; j < model->p && status == SME_OK; j++)
        for (int i = 0; i < model->p; i++)
            *sme_at(out, vertices[larger->variables[i]], vertices[larger->variables[j]]) =
                *sme_at(scratch, i, j);
    return status;
}

sme_status sme_misfit_of(sme_arena *arena, const sme_network *network, const sme_model *larger,
                         sme_misfit *out) {
    int p = network->model->p;
    out->f = sme_effective_f(&network->covariance);
    out->k = new_square(arena, p);
    out->r = new_square(arena, p);
    sme_matrix sigma = new_square(arena, p);
    if (!sigma.data)
        return arena->status;
    sme_status status = fit_larger(arena, network, larger, sigma, out->r);
    if (status == SME_OK)
        status = fit_covariance(arena->context, network, network->model, out->k, sigma);
    for (size_t i = 0; i < sme_area(p, p) && status == SME_OK; i++)
        out->r.data[i] -= sigma.data[i];
    return status;
}

double sme_misfit_distance(const sme_context *context, const sme_misfit *centre, sme_misfit other) {
    int p = centre->r.rows;
    for (size_t i = 0; i < sme_area(p, p); i++)
        other.r.data[i] -= centre->r.data[i];
    sme_multiply(context, 1, centre->k, other.r, 0, other.k);
    double trace = 0;
    for (int j = 0; j < p; j++)
        for (int i = 0; i < p; i++)
            trace += *sme_at(other.k, i, j) * *sme_at(other.k, j, i);
    return centre->f / 2 * trace;
}
