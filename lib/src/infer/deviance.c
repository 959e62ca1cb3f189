#include "fit/problem.h"
#include "linalg/dense.h"
#include "sme/inference.h"

#include <math.h>

/* NaN if W is singular. */
static sme_status find_log_determinant(sme_context *context, sme_problem *problem, double *out) {
    int p = problem->model->p;
    *out = NAN;
    if (problem->sample.covariance->f < p)
        return SME_OK;
    sme_matrix w = sme_matrix_of(SME_ARRAY(&problem->arena, double, sme_area(p, p)), p, p);
    sme_matrix copy = sme_matrix_of(SME_ARRAY(&problem->arena, double, sme_area(p, p)), p, p);
    if (!copy.data)
        return problem->arena.status;
    bool definite = false;
    sme_status status =
        sme_sample_block(context, &problem->sample, p, problem->sample.vertices, w.data);
    if (status == SME_OK)
        status = sme_cholesky_if_definite(context, w, copy, &definite);
    *out = definite ? 0 : NAN;
    for (int v = 0; definite && v < p; v++)
        *out += 2 * log(*sme_at(w, v, v));
    return status;
}

sme_status sme_deviance(sme_context *context, const sme_covariance *covariance,
                        const sme_model *model, const sme_fit *fit, double *deviance) {
    double log_det_k = NAN;
    double log_det_w = NAN;
    *deviance = NAN;
    sme_problem problem;
    sme_status status = sme_problem_open(context, covariance, model, fit->flags, &problem);
    double *w = SME_ARRAY(&problem.arena, double, model->entry_count);
    if (status == SME_OK)
        status = w ? sme_problem_entries(context, &problem, w) : problem.arena.status;
    if (status == SME_OK)
        status = sme_invert_concentration(context, model, fit, &log_det_k, NULL);
    if (status == SME_OK)
        status = find_log_determinant(context, &problem, &log_det_w);
    if (status == SME_OK)
        *deviance = sme_effective_f(covariance) * (sme_model_inner(model, fit->concentration, w) -
                                                   log_det_k - log_det_w - model->p);
    if (*deviance < 0)
        *deviance = 0; /* rounding, in the saturated model */
    return sme_arena_finish(&problem.arena, status);
}

double sme_deviance_df(const sme_model *model) {
    return model->p * (model->p + 1.0) / 2 - model->dimension;
}
