/* The maximum likelihood estimate: the choice of method. */
#include "fit/cliques.h"
#include "fit/coordinate_descent.h"
#include "fit/decomposable.h"
#include "fit/diagnosis.h"
#include "fit/jordan.h"
#include "fit/leaves.h"
#include "fit/maximum.h"

#include <math.h>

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

/* Coordinate descent holds nine p x p matrices, however sparse the graph. It is worth having only
 * where that is little, or not far past what Newton's method holds for a factor that fills in. */
static bool has_room_to_sweep(const sme_context *context, const sme_objective *o) {
    const double little = 128 << 20;
    double bytes = sme_sweep_memory(&o->problem->stars);
    double panels = SME_INVERSE_COPIES * (double)o->symbolic.panel_size * sizeof(double);
    return bytes <= fmax(little, 4 * panels) && 2 * bytes <= (double)context->memory_limit;
}

/* The Hessian products that Newton-CG gets before coordinate descent takes over: as many as cost
 * what that would, so that the two together cost at most twice the better one. Newton-CG gets none
 * where it is not expected to end within them. It takes a few dozen products on a sparse graph, and
 * more in proportion to the density (timed on random graphs of 100 genes). */
static double newton_budget(const sme_context *context, const sme_objective *o) {
    const sme_stars *stars = &o->problem->stars;
    if (!sme_model_is_plain(o->problem->model) ||
        o->problem->model->dimension <= SME_LARGEST_DENSE_NEWTON ||
        stars->largest > o->problem->sample.covariance->f || !has_room_to_sweep(context, o))
        return INFINITY;
    double density = (stars->slot_count - stars->p) / ((double)stars->p * stars->p);
    double budget = SME_USUAL_SWEEPS * sme_sweep_work(stars) /
                    (sme_product_work(o) + sme_pattern_product_work(stars));
    return budget < 60 + 3500 * density ? 0 : budget;
}

/* The limit is counted in multiplications, so that a result does not depend on the machine. 1e12 of
 * them are about a minute of one core. A network of 4,000 genes takes a third of that. */
static double most_work(const sme_objective *o, unsigned flags) {
    const double minute = 1e12;
    double product = sme_product_work(o);
    if (flags & SME_ALLOW_APPROXIMATION)
        return fmax(20 * product, fmin(minute, 1e5 * product));
    return fmax(1e4 * product, fmin(minute, 1e6 * product));
}

static sme_status solve_iteratively(sme_context *context, sme_objective *o, sme_fit *fit) {
    double budget = fit->method == SME_AUTOMATIC            ? newton_budget(context, o)
                    : fit->method == SME_COORDINATE_DESCENT ? 0
                                                            : INFINITY;
    sme_newton newton;
    sme_status status = sme_newton_open(context, o, &newton);
    newton.most_work = most_work(o, fit->flags);
    bool ended = false;
    if (status == SME_OK && budget > 0)
        status = sme_maximise(context, &newton, fit->method, budget, fit, &ended);
    if (status == SME_OK && !ended) {
        fit->method = SME_COORDINATE_DESCENT;
        status = sme_descend_coordinates(context, &newton, fit, &ended);
        o->work = 0; /* the next start may have lost what Newton's method had gained */
    }
    if (status == SME_OK && !ended)
        status = sme_maximise(context, &newton, SME_AUTOMATIC, INFINITY, fit, &ended);
    sme_newton_close(&newton);
    return status;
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

/* A fit that may be approximate would never fail for its leaves, so it looks for them first. */
static sme_status solve_plain(sme_context *context, sme_objective *o, sme_fit *fit) {
    const sme_problem *problem = o->problem;
    sme_status status = require_distinct_ends(context, o);
    if (status == SME_OK && problem->stars.largest > problem->sample.covariance->f)
        status = sme_require_regular_cliques(context, problem);
    if (status != SME_OK || fit->method != SME_AUTOMATIC)
        return status == SME_OK ? solve_iteratively(context, o, fit) : status;
    bool leaves_first = fit->flags & SME_ALLOW_APPROXIMATION;
    status = leaves_first ? SME_NOT_CONVERGED : solve_iteratively(context, o, fit);
    if (status != SME_NOT_CONVERGED)
        return status;
    bool has_leaves = false;
    status = sme_fit_around_leaves(context, o, fit, &has_leaves);
    if (status != SME_OK || has_leaves)
        return status == SME_OK ? measure_closed_form(context, o, fit->method, fit) : status;
    return leaves_first ? solve_iteratively(context, o, fit) : SME_NOT_CONVERGED;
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
    return sme_model_is_plain(o->problem->model) ? solve_plain(context, o, fit)
                                                 : solve_iteratively(context, o, fit);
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
        fit->log_likelihood = -sme_effective_f(problem->sample.covariance) / 2 * objective.value;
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
