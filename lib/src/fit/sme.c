/* The score matching estimate and its likelihood. */
#include "fit/score_solver.h"
#include "linalg/system.h"

#include <math.h>

/* log det K, or NaN if K is not positive definite. */
static sme_status log_determinant(sme_context *context, const sme_model *model, const double *k,
                                  double *out) {
    sme_system matrix;
    sme_status status = sme_system_open(context, model->p, model->entry_count, &matrix);
    bool positive = false;
    if (status == SME_OK) {
        for (int e = 0; e < model->entry_count; e++)
            sme_system_add(&matrix, model->rows[e], model->cols[e], k[e]);
        sme_system_scale(&matrix, NULL);
        status = sme_system_factor(context, &matrix, 0, &positive);
    }
    *out = status == SME_OK && positive ? sme_system_log_determinant(&matrix) : NAN;
    sme_system_close(&matrix);
    return status;
}

static sme_status find_likelihood(sme_context *context, const sme_problem *problem, sme_fit *fit) {
    const sme_model *model = problem->model;
    sme_arena arena = sme_arena_open(context);
    double *w = SME_ARRAY(&arena, double, model->entry_count);
    double log_det = NAN;
    sme_status status = w ? sme_report(context, "likelihood", 1) : arena.status;
    if (status == SME_OK)
        status = log_determinant(context, model, fit->concentration, &log_det);
    if (status == SME_OK)
        status = sme_problem_entries(context, problem, w);
    if (status == SME_OK)
        fit->log_likelihood = (double)problem->sample.covariance->f / 2 *
                              (log_det - sme_model_inner(model, fit->concentration, w));
    return sme_arena_finish(&arena, status);
}

static sme_status estimate(sme_context *context, const sme_problem *problem, unsigned flags,
                           sme_fit *fit) {
    sme_status status = sme_solve_scores(context, problem, SME_FOR_ESTIMATE, fit);
    if (status != SME_OK || flags & SME_SKIP_LIKELIHOOD)
        return status;
    sme_model_expand(problem->model, fit->parameters, fit->concentration);
    return find_likelihood(context, problem, fit);
}

sme_status sme_fit_sme(sme_context *context, const sme_covariance *covariance,
                       const sme_model *model, sme_method method, unsigned flags, sme_fit **out) {
    *out = NULL;
    if (method != SME_AUTOMATIC && method != SME_CHOLESKY && method != SME_CONJUGATE_GRADIENTS)
        return sme_fail(context, SME_INVALID_ARGUMENT, "The SME has no method %s.",
                        sme_method_name(method));
    return sme_estimate(context, covariance, model, method, flags, estimate, out);
}
