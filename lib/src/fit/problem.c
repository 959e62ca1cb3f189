#include "fit/problem.h"

#include "model/matrix.h"

#include <math.h>

sme_status sme_problem_open(sme_context *context, const sme_covariance *covariance,
                            const sme_model *model, unsigned flags, sme_problem *problem) {
    *problem = (sme_problem){.arena = sme_arena_open(context), .model = model};
    if (flags & ~(unsigned)(SME_STANDARDIZE | SME_SKIP_LIKELIHOOD | SME_ALLOW_APPROXIMATION))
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
                   .suspects = SME_ZEROS(arena, int, model->p),
                   .score = NAN,
                   .log_likelihood = NAN,
                   .method = method};
    sme_fit *held = SME_ARRAY(arena, sme_fit, 1);
    fit.arena = *arena;
    if (held)
        *held = fit;
    return held;
}

static double unitless_entry(const sme_problem *problem, const sme_fit *fit, int e) {
    const double *s = problem->sample.deviations;
    return fabs(fit->concentration[e]) * s[problem->model->rows[e]] * s[problem->model->cols[e]];
}

/* Near a null vector z, K is a large multiple of z z^T, and its diagonal shows who is in z. */
static void find_suspects(const sme_problem *problem, sme_fit *fit) {
    const double largest_usual = 1e6;
    const sme_model *model = problem->model;
    double largest = 0;
    int *marks = fit->suspects;
    for (int e = 0; e < model->entry_count; e++) {
        double size = unitless_entry(problem, fit, e);
        largest = size > largest ? size : largest;
        if (size > largest_usual)
            marks[model->rows[e]] = marks[model->cols[e]] = 1;
    }
    for (int v = 0; largest > largest_usual && v < model->p; v++)
        if (marks[v] || unitless_entry(problem, fit, v) > largest_usual / 100)
            fit->suspects[fit->suspect_count++] = model->variables[v];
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

    fit->flags = flags;
    sme_problem problem;
    status = sme_problem_open(context, covariance, model, flags, &problem);
    if (status == SME_OK)
        status = estimator(context, &problem, flags, fit);
    if (status == SME_OK && model->term_start && !fit->approximate && fit->residual > 1e-9)
        status = sme_fail(
            context, SME_NOT_CONVERGED,
            "In this basis the parameters cancel, and leave a residual of %.1e. Standardise "
            "the data, or choose matrices that are nearer orthogonal.",
            fit->residual);
    if (status == SME_OK) {
        sme_model_expand(model, fit->parameters, fit->concentration);
        find_suspects(&problem, fit);
    }
    sme_arena_close(&problem.arena);
    if (status != SME_OK)
        return sme_arena_finish(&arena, status);
    *out = fit;
    return SME_OK;
}

sme_status sme_invert_concentration(sme_context *context, const sme_model *model,
                                    const sme_fit *fit, double *log_determinant, double *sigma) {
    sme_system k;
    bool positive = false;
    sme_status status = sme_system_of_entries(context, model, fit->concentration, &k);
    if (status == SME_OK)
        status = sme_system_factor(context, &k, 0, &positive);
    *log_determinant = status == SME_OK && positive ? sme_system_log_determinant(&k) : NAN;
    if (status == SME_OK && positive && sigma)
        status = sme_system_invert(context, &k, sigma);
    sme_system_close(&k);
    return status;
}

double sme_fraction_done(double residual, double target) {
    return fmin(1, fmax(0, log(residual) / log(target)));
}
