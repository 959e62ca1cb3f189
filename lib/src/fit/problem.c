#include "fit/problem.h"

#include <math.h>

sme_status sme_problem_open(sme_context *context, const sme_covariance *covariance,
                            const sme_model *model, unsigned flags, sme_problem *problem) {
    *problem = (sme_problem){.arena = sme_arena_open(context), .model = model};
    if (flags & ~(unsigned)(SME_STANDARDIZE | SME_SKIP_LIKELIHOOD))
        return sme_fail(context, SME_INVALID_ARGUMENT, "The flags 0x%x are not known.", flags);
    sme_status status = sme_sample_open(&problem->arena, covariance, model->p, model->variables,
                                        flags & SME_STANDARDIZE, &problem->sample);
    return status == SME_OK ? sme_stars_build(&problem->arena, model, &problem->stars) : status;
}

sme_status sme_problem_entries(sme_context *context, const sme_problem *problem, double *w) {
    const sme_model *model = problem->model;
    sme_entries entries = {model->entry_count, model->rows, model->cols, NULL};
    return sme_sample_entries(context, &problem->sample, entries, w);
}

static sme_fit *new_fit(sme_arena *arena, const sme_model *model, sme_method method) {
    sme_fit fit = {.parameters = SME_ZEROS(arena, double, model->dimension),
                   .concentration = SME_ZEROS(arena, double, model->entry_count),
                   .score = NAN,
                   .log_likelihood = NAN,
                   .method = method};
    sme_fit *held = SME_ARRAY(arena, sme_fit, 1);
    fit.arena = *arena;
    if (held)
        *held = fit;
    return held;
}

sme_status sme_estimate(sme_context *context, const sme_covariance *covariance,
                        const sme_model *model, sme_method method, unsigned flags,
                        sme_estimator_fn estimator, sme_fit **out) {
    *out = NULL;
    sme_status status = sme_require_memory(context, (double)sme_fit_memory(model), "The fit");
    if (status != SME_OK)
        return status;
    sme_arena arena = sme_arena_open(context);
    sme_fit *fit = new_fit(&arena, model, method);
    if (!fit)
        return sme_arena_finish(&arena, arena.status);

    sme_problem problem;
    status = sme_problem_open(context, covariance, model, flags, &problem);
    if (status == SME_OK)
        status = estimator(context, &problem, flags, fit);
    sme_arena_close(&problem.arena);
    if (status != SME_OK)
        return sme_arena_finish(&arena, status);
    sme_model_expand(model, fit->parameters, fit->concentration);
    *out = fit;
    return SME_OK;
}

double sme_fraction_done(double residual, double target) {
    return fmin(1, fmax(0, log(residual) / log(target)));
}
