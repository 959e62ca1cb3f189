/* The maximum likelihood estimate: the choice of method, and the verdict when there is none. */
#include "fit/coordinate_descent.h"
#include "fit/decomposable.h"
#include "fit/diagnosis.h"
#include "fit/jordan.h"
#include "fit/score_solver.h"
#include "fit/start.h"

#include <math.h>

enum {
    MAX_STEPS = 500,
    MAX_IDLE_STEPS = 6,     /* full steps in a row that do not lower the residual */
    LARGEST_DENSE = 24,     /* the dimension up to which d products make a step sooner than CG */
    LARGEST_RESCUED = 2000, /* and up to which a dense Hessian takes over where CG labours */
};

/* K_vv W_vv is 1 / (1 - R^2) of a variable on its neighbours. Past this, rounding in K^-1 exceeds
 * the tolerance. Where there is no maximum it doubles at each step. */
#define DIVERGED 1e8
#define SUSPECT 1e5

/* Dense steps converge quadratically, so more digits cost one more step. */
#define DENSE_AIM 1e-13

/* A constant variable with a diagonal entry of its own lets the likelihood grow without bound. */
static sme_status require_variation(sme_context *context, const sme_problem *problem) {
    const sme_model *model = problem->model;
    sme_arena arena = sme_arena_open(context);
    bool *varies = SME_ZEROS(&arena, bool, model->dimension);
    bool *involved = SME_ZEROS(&arena, bool, model->p);
    bool any = false;
    for (int v = 0; involved && v < model->p; v++)
        varies[model->parameters[v]] |= problem->sample.deviations[v] > 0;
    for (int v = 0; involved && v < model->p; v++)
        any |= involved[v] = !varies[model->parameters[v]];
    return sme_arena_finish(&arena,
                            any ? sme_refuse_vertices(context, problem, involved, SME_NO_MAXIMUM)
                                : arena.status);
}

/* So does an edge of a plain graph between copies of one variable. */
static sme_status require_distinct_ends(sme_context *context, const sme_objective *o) {
    const sme_model *model = o->problem->model;
    const double *s = o->problem->sample.deviations;
    for (int e = model->p; e < model->entry_count; e++) {
        int ends[] = {model->rows[e], model->cols[e]};
        if (fabs(o->w[e]) > (1 - SME_SINGULAR) * s[ends[0]] * s[ends[1]])
            return sme_refuse_singular_clique(context, o->problem, 2, ends);
    }
    return SME_OK;
}

static double largest_growth(const sme_objective *o, const double *scales) {
    double largest = 0;
    for (int v = 0; v < o->problem->model->p; v++)
        largest = fmax(largest, o->k[v] * scales[v]);
    return largest;
}

/* Where the SME exists so does the MLE (Forbes and Lauritzen, Proposition 3). */
static sme_status has_sme(sme_context *context, sme_newton *newton, bool *exists) {
    sme_context trial;
    sme_context_fork(context, &trial);
    trial.quiet = trial.unexplained = true;
    sme_fit fit = {.parameters = newton->trial};
    sme_status status = sme_solve_scores(&trial, newton->objective->problem, SME_FOR_SCORE, &fit);
    *exists = status == SME_OK;
    return sme_context_join(context, &trial, status == SME_STOPPED ? status : SME_OK);
}

static sme_status give_up(sme_context *context, sme_newton *newton, const double *scales,
                          bool *involved) {
    const sme_objective *o = newton->objective;
    const sme_problem *problem = o->problem;
    double growth = largest_growth(o, scales);
    for (int v = 0; v < problem->model->p; v++)
        involved[v] = growth > SUSPECT && o->k[v] * scales[v] > sqrt(growth);
    bool exists = true;
    sme_status status = growth > SUSPECT ? has_sme(context, newton, &exists) : SME_OK;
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
                             bool may_switch, sme_fit *fit) {
    const sme_objective *o = newton->objective;
    double least = INFINITY;
    bool moved = true;
    for (int steps = 0, idle = 0;; steps++, fit->iterations++) {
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
            largest_growth(o, scales) > DIVERGED)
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

static sme_status solve_by_newton(sme_context *context, sme_newton *newton, sme_method method,
                                  sme_fit *fit) {
    const sme_objective *o = newton->objective;
    const sme_model *model = o->problem->model;
    bool automatic = method == SME_AUTOMATIC;
    newton->dense = automatic ? model->dimension <= LARGEST_DENSE : method == SME_NEWTON;
    double *scales = SME_ARRAY(&newton->arena, double, model->p);
    bool *involved = SME_ARRAY(&newton->arena, bool, model->p);
    sme_status status =
        involved ? sme_find_start(context, newton, fit->parameters) : newton->arena.status;
    if (status != SME_OK || !involved)
        return status;
    for (int v = 0; v < model->p; v++)
        scales[v] = o->w[v] > 0 ? o->w[v] : 1 / o->k[v];
    fit->iterations = 0;
    status =
        take_steps(context, newton, scales, automatic && model->dimension <= LARGEST_RESCUED, fit);
    fit->method = newton->dense ? SME_NEWTON : SME_NEWTON_CG;
    if (status == SME_OK && !has_converged(newton, SME_MLE_TOLERANCE))
        return give_up(context, newton, scales, involved);
    return status;
}

/* Coordinate descent takes a few dozen sweeps on any graph. Newton-CG takes about as many
 * products on a sparse one, and dozens of times as many on a dense one. */
static bool suits_coordinate_descent(const sme_context *context, const sme_objective *o) {
    const sme_stars *stars = &o->problem->stars;
    double density = (stars->slot_count - stars->p) / ((double)stars->p * stars->p);
    double product = 8 * o->symbolic.work + sme_pattern_product_work(stars);
    return o->problem->model->dimension > LARGEST_DENSE &&
           stars->largest <= o->problem->sample.covariance->f &&
           sme_sweep_work(stars) < (1.2 + 70 * density) * product &&
           2 * sme_sweep_memory(stars) < (double)context->memory_limit;
}

static sme_status solve_iteratively(sme_context *context, sme_newton *newton, sme_fit *fit) {
    const sme_objective *o = newton->objective;
    sme_method method = fit->method;
    bool plain = sme_model_is_plain(o->problem->model);
    sme_status status = plain ? require_distinct_ends(context, o) : SME_OK;
    bool converged = false;
    if (status == SME_OK &&
        (method == SME_COORDINATE_DESCENT ||
         (method == SME_AUTOMATIC && plain && suits_coordinate_descent(context, o)))) {
        fit->method = SME_COORDINATE_DESCENT;
        method = SME_AUTOMATIC;
        status = sme_descend_coordinates(context, newton, fit, &converged);
    }
    return status == SME_OK && !converged ? solve_by_newton(context, newton, method, fit) : status;
}

/* The closed form is exact, but its residual is measured like any other. */
static sme_status measure_closed_form(sme_context *context, sme_objective *o, sme_method method,
                                      sme_fit *fit) {
    fit->method = method;
    sme_status status = sme_objective_evaluate(context, o, fit->parameters);
    if (status == SME_OK && !isfinite(o->value))
        return sme_fail(context, SME_NOT_CONVERGED,
                        "The estimate is singular to working precision. Look for variables that "
                        "are nearly collinear.");
    return status == SME_OK ? sme_objective_differentiate(context, o) : status;
}

static sme_status solve(sme_context *context, sme_objective *o, sme_fit *fit) {
    bool jordan = false;
    bool decomposable = false;
    sme_status status = sme_choose_jordan(context, o->problem, fit->method, &jordan);
    if (status == SME_OK && jordan)
        status = sme_invert_projection(context, o, SME_NO_MAXIMUM, fit->parameters);
    if (status != SME_OK || jordan)
        return status == SME_OK ? measure_closed_form(context, o, SME_JORDAN, fit) : status;
    if (sme_model_is_plain(o->problem->model) &&
        (fit->method == SME_AUTOMATIC || fit->method == SME_DECOMPOSABLE))
        status = sme_fit_cliques(context, o->problem, fit->parameters, &decomposable);
    if (status != SME_OK)
        return status;
    if (decomposable)
        return measure_closed_form(context, o, SME_DECOMPOSABLE, fit);
    if (fit->method == SME_DECOMPOSABLE)
        return sme_fail(context, SME_INVALID_ARGUMENT, "The model is not a decomposable graph.");

    sme_newton newton;
    status = sme_newton_open(context, o, &newton);
    if (status == SME_OK)
        status = solve_iteratively(context, &newton, fit);
    sme_newton_close(&newton);
    return status;
}

static sme_status estimate(sme_context *context, const sme_problem *problem, unsigned flags,
                           sme_fit *fit) {
    sme_status status = problem->model->term_start ? SME_OK : require_variation(context, problem);
    if (status != SME_OK)
        return status;
    sme_objective objective;
    status = sme_objective_open(context, problem, &objective);
    if (status == SME_OK)
        status = solve(context, &objective, fit);
    fit->residual = objective.residual;
    if (!(flags & SME_SKIP_LIKELIHOOD))
        fit->log_likelihood = -(double)problem->sample.covariance->f / 2 * objective.value;
    sme_objective_close(&objective);
    return status;
}

sme_status sme_fit_mle(sme_context *context, const sme_covariance *covariance,
                       const sme_model *model, sme_method method, unsigned flags, sme_fit **out) {
    *out = NULL;
    if (method != SME_AUTOMATIC && method != SME_JORDAN && method != SME_DECOMPOSABLE &&
        method != SME_NEWTON && method != SME_NEWTON_CG &&
        (method != SME_COORDINATE_DESCENT || !sme_model_is_plain(model)))
        return sme_fail(context, SME_INVALID_ARGUMENT, "The MLE of this model has no method %s.",
                        sme_method_name(method));
    return sme_estimate(context, covariance, model, method, flags, estimate, out);
}
