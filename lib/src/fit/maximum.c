#include "fit/maximum.h"

#include "fit/diagnosis.h"
#include "fit/score_solver.h"
#include "fit/start.h"

#include <math.h>

enum {
    MAX_STEPS = 500,        /* near the minimum; one further away lowers F by a fixed amount */
    MAX_IDLE_STEPS = 6,     /* full steps in a row that do not lower the residual */
    LARGEST_RESCUED = 2000, /* the dimension to which a dense Hessian relieves slow CG */
};

/* K_vv W_vv is 1 / (1 - R^2) of a variable on its neighbours. Past this, rounding in K^-1 exceeds
 * the tolerance. Where there is no maximum it doubles at each step. */
#define DIVERGED 1e8
#define SUSPECT 1e5

/* Dense steps converge quadratically, so more digits cost one more step. */
#define DENSE_AIM 1e-13

static double largest_growth(const sme_objective *o, const double *scales) {
    double largest = 0;
    for (int v = 0; v < o->problem->model->p; v++)
        largest = fmax(largest, o->k[v] * scales[v]);
    return largest;
}

/* Where the SME exists so does the MLE (Forbes and Lauritzen, Proposition 3). Unless that is shown
 * not to, a K that grows may yet have a limit. */
static sme_status may_have_sme(sme_context *context, sme_newton *newton, bool *exists) {
    sme_context trial;
    sme_context_fork(context, &trial);
    trial.quiet = trial.unexplained = true;
    sme_fit fit = {.parameters = newton->trial};
    sme_status status = sme_solve_scores(&trial, newton->objective->problem, SME_FOR_SCORE, &fit);
    *exists = status != SME_NOT_ESTIMABLE;
    return sme_context_join(context, &trial, sme_excuse_no_estimate(status));
}

static sme_status give_up(sme_context *context, sme_newton *newton, const double *scales,
                          bool *involved) {
    const sme_objective *o = newton->objective;
    const sme_problem *problem = o->problem;
    double growth = largest_growth(o, scales);
    for (int v = 0; v < problem->model->p; v++)
        involved[v] = growth > SUSPECT && o->k[v] * scales[v] > sqrt(growth);
    bool exists = true;
    sme_status status = growth > SUSPECT ? may_have_sme(context, newton, &exists) : SME_OK;
    if (status != SME_OK)
        return status;
    if (!exists)
        return sme_refuse_vertices(context, problem, involved, SME_NO_MAXIMUM);
    sme_fail(context, SME_NOT_CONVERGED,
             "The likelihood equations could not be solved to 1e-9: the residual stopped at %.1e. "
             "Look for variables that are nearly collinear, or use the SME.",
             o->residual);
    for (int v = 0; v < problem->model->p; v++)
        if (involved[v])
            sme_blame(context, problem->sample.variables[v]);
    return SME_NOT_CONVERGED;
}

static bool has_converged(const sme_newton *newton, double tolerance) {
    return newton->objective->residual <= tolerance && sme_newton_proves_minimum(newton);
}

/* Stops with the objective examined at the fit's parameters. */
static sme_status take_steps(sme_context *context, sme_newton *newton, const double *scales,
                             bool may_switch, double budget, sme_fit *fit) {
    const sme_objective *o = newton->objective;
    double least = INFINITY;
    bool moved = true;
    for (int steps = 0, idle = 0;; steps += newton->decrement < 1, fit->iterations++) {
        sme_status status = sme_newton_examine(context, newton);
        if (status == SME_OK)
            status =
                sme_report(context, "newton", sme_fraction_done(o->residual, SME_MLE_TOLERANCE));
        if (status != SME_OK)
            return status;
        idle = o->residual < least / 2 || newton->decrement > 0.01 ? 0 : idle + 1;
        least = fmin(least, o->residual);
        if (has_converged(newton, newton->dense && idle == 0 ? DENSE_AIM : SME_MLE_TOLERANCE) ||
            !moved || idle > MAX_IDLE_STEPS || steps == MAX_STEPS ||
            newton->cg.iterations > budget || largest_growth(o, scales) > DIVERGED)
            return SME_OK;
        int products = newton->cg.iterations;
        status = sme_newton_advance(context, newton, fit->parameters, &moved);
        if (status != SME_OK)
            return status;
        if (may_switch && !newton->dense &&
            (!moved || newton->cg.iterations - products > newton->cg.order))
            newton->dense = moved = true;
    }
}

sme_status sme_maximise(sme_context *context, sme_newton *newton, sme_method method, double budget,
                        sme_fit *fit, bool *converged) {
    const sme_objective *o = newton->objective;
    const sme_model *model = o->problem->model;
    bool automatic = method == SME_AUTOMATIC;
    newton->dense = automatic ? model->dimension <= SME_LARGEST_DENSE_NEWTON : method == SME_NEWTON;
    double *scales = SME_ARRAY(&newton->arena, double, model->p);
    bool *involved = SME_ARRAY(&newton->arena, bool, model->p);
    sme_status status =
        involved ? sme_find_start(context, newton, fit->parameters) : newton->arena.status;
    if (status != SME_OK || !involved)
        return status;
    for (int v = 0; v < model->p; v++)
        scales[v] = o->w[v] > 0 ? o->w[v] : 1 / o->k[v];
    fit->iterations = 0;
    newton->decrement = 1;
    status = take_steps(context, newton, scales, automatic && model->dimension <= LARGEST_RESCUED,
                        budget, fit);
    fit->method = newton->dense ? SME_NEWTON : SME_NEWTON_CG;
    *converged = status == SME_OK && has_converged(newton, SME_MLE_TOLERANCE);
    if (status == SME_OK && !*converged && newton->cg.iterations <= budget)
        return give_up(context, newton, scales, involved);
    return status;
}
