#include "fit/maximum.h"

#include "fit/cliques.h"
#include "fit/diagnosis.h"
#include "fit/score_solver.h"
#include "fit/start.h"

#include <float.h>
#include <math.h>

enum {
    MAX_STEPS = 500,        /* near the minimum; one further away lowers F by a fixed amount */
    MAX_IDLE_STEPS = 6,     /* full steps in a row that do not lower the residual */
    LARGEST_RESCUED = 2000, /* the dimension to which a dense Hessian relieves slow CG */
    LABOUR = 100, /* the products after which a proof that there is no maximum is looked for */
};

/* K_vv W_vv is 1 / (1 - R^2) of a variable on its neighbours. Past this, rounding in K^-1 exceeds
 * the tolerance. Where there is no maximum it doubles at each step. */
#define DIVERGED 1e8
#define SUSPECT 1e5

/* An approximation need not reach the tolerance, so it goes on until K is singular to rounding. */
static double most_growth(const sme_fit *fit) {
    return fit->flags & SME_ALLOW_APPROXIMATION ? 10 / SME_SINGULAR : DIVERGED;
}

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
    sme_fit fit = {.parameters = newton->step};
    sme_status status = sme_solve_scores(&trial, newton->objective->problem, SME_FOR_SCORE, &fit);
    *exists = status != SME_NOT_ESTIMABLE;
    return sme_context_join(context, &trial, sme_excuse_no_estimate(status));
}

static bool is_spent(const sme_newton *newton) {
    return newton->objective->work >= newton->most_work;
}

/* Self-concordance bounds F less its minimum by -lambda - log(1 - lambda), where lambda < 1. The
 * last term is for the rounding of F itself. */
static double bound_likelihood_gap(const sme_newton *newton, double growth) {
    double lambda = sqrt(newton->bound);
    double f = sme_effective_f(newton->objective->problem->sample.covariance);
    return lambda < 1 ? f / 2 * (-lambda - log1p(-lambda) + DBL_EPSILON * growth) : INFINITY;
}

/* A K that is large when the work runs out may have been on its way to a maximum. */
static sme_status give_up(sme_context *context, sme_newton *newton, const double *scales,
                          bool *involved, sme_fit *fit) {
    const sme_objective *o = newton->objective;
    const sme_problem *problem = o->problem;
    double growth = largest_growth(o, scales);
    for (int v = 0; v < problem->model->p; v++)
        involved[v] = growth > SUSPECT && o->k[v] * scales[v] > sqrt(growth);
    bool exists = true;
    sme_status status = SME_OK;
    if (growth > (is_spent(newton) ? DIVERGED : SUSPECT))
        status = may_have_sme(context, newton, &exists);
    if (status != SME_OK)
        return status;
    if (!exists)
        return sme_refuse_vertices(context, problem, involved, SME_NO_MAXIMUM);
    if (fit->flags & SME_ALLOW_APPROXIMATION) {
        fit->approximate = true;
        fit->likelihood_gap = bound_likelihood_gap(newton, growth);
        return SME_OK;
    }
    sme_fail(
        context, SME_NOT_CONVERGED,
        "The likelihood equations could not be solved to 1e-9%s: the residual stopped at %.1e. "
        "Look for variables that are nearly collinear, or use the SME.",
        is_spent(newton) ? " within the limit on work" : "", o->residual);
    for (int v = 0; v < problem->model->p; v++)
        if (involved[v])
            sme_blame(context, problem->sample.variables[v]);
    return SME_NOT_CONVERGED;
}

static bool has_converged(const sme_newton *newton, double tolerance) {
    return newton->objective->residual <= tolerance && sme_newton_proves_minimum(newton);
}

/* Coordinate descent is no match for the conditional preconditioner, so that one is never left. */
static bool should_pause(const sme_newton *newton, double budget) {
    return newton->cg.iterations > budget && !is_spent(newton) &&
           newton->preconditioner.chosen != SME_CONDITIONAL;
}

/* Stops with the objective examined at the fit's parameters. */
static sme_status take_steps(sme_context *context, sme_newton *newton, const double *scales,
                             bool may_switch, double budget, sme_fit *fit) {
    const sme_objective *o = newton->objective;
    double least = INFINITY;
    bool moved = true;
    for (int steps = 0, idle = 0;; steps += newton->decrement < 1, fit->iterations++) {
        sme_status status = sme_newton_examine(context, newton);
        newton->fraction =
            fmax(newton->fraction, sme_fraction_done(o->residual, SME_MLE_TOLERANCE));
        if (status == SME_OK)
            status = sme_newton_report(context, newton);
        if (status != SME_OK)
            return status;
        idle = o->residual < least / 2 || newton->decrement > 0.01 ? 0 : idle + 1;
        least = fmin(least, o->residual);
        if (has_converged(newton, newton->dense && idle == 0 ? DENSE_AIM : SME_MLE_TOLERANCE) ||
            !moved || idle > MAX_IDLE_STEPS || steps == MAX_STEPS || should_pause(newton, budget) ||
            is_spent(newton) || largest_growth(o, scales) > most_growth(fit))
            return SME_OK;
        int products = newton->cg.iterations;
        status = sme_newton_advance(context, newton, fit->parameters, &moved);
        if (status == SME_OK && products < LABOUR && newton->cg.iterations >= LABOUR &&
            sme_model_is_plain(o->problem->model))
            status = sme_require_regular_cliques(context, o->problem);
        if (status != SME_OK)
            return status;
        if (may_switch && !newton->dense &&
            (!moved || newton->cg.iterations - products > newton->cg.order))
            newton->dense = moved = true;
    }
}

sme_status sme_maximise(sme_context *context, sme_newton *newton, sme_method method, double budget,
                        sme_fit *fit, bool *ended) {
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
    if (status != SME_OK)
        return status;
    bool converged = has_converged(newton, SME_MLE_TOLERANCE);
    *ended = converged || !should_pause(newton, budget);
    return *ended && !converged ? give_up(context, newton, scales, involved, fit) : SME_OK;
}
