/* The score matching estimate and its likelihood. */
#include "fit/score_solver.h"

#include <math.h>

static sme_status find_likelihood(sme_context *context, const sme_problem *problem, sme_fit *fit) {
    const sme_model *model = problem->model;
    sme_arena arena = sme_arena_open(context);
    double *w = SME_ARRAY(&arena, double, model->entry_count);
    double log_det = NAN;
    sme_status status = w ? sme_report(context, "likelihood", 1) : arena.status;
    if (status == SME_OK)
        status = sme_invert_concentration(context, model, fit, &log_det, NULL);
    if (status == SME_OK)
        status = sme_problem_entries(context, problem, w);
    if (status == SME_OK)
        fit->log_likelihood = sme_effective_f(problem->sample.covariance) / 2 *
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
    if (method != SME_AUTOMATIC && method != SME_JORDAN && method != SME_CHOLESKY &&
        method != SME_CONJUGATE_GRADIENTS)
        return sme_fail(context, SME_INVALID_ARGUMENT, "The SME has no method %s.",
                        sme_method_name(method));
    return sme_estimate(context, covariance, model, method, flags, estimate, out);
}
