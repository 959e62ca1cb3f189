/* Conjugate gradients, preconditioned by M's diagonal or, for the direct method, by its factor.
 *
 * Columns may differ in scale by 1e9, and the equations of the large ones then hide in the rounding
 * errors of the small. So the iteration restarts on the equations that are not yet solved to their
 * own scale, until all are. */
#include "fit/score_solver.h"

#include "fit/diagnosis.h"
#include "fit/jordan.h"
#include "fit/uniqueness.h"
#include "linalg/cg.h"
#include "linalg/vector.h"

#include <math.h>
#include <string.h>

enum {
    LARGEST_DIRECT = 48, /* the dimension up to which a factor is cheaper than iterating */
    MAX_RESTARTS = 16,
    START_ITERATIONS = 30,
};

#define ROUNDING_LEVEL 1e-14
#define ACCEPTABLE_RESIDUAL 1e-9

static const double tolerances[] = {
    [SME_FOR_ESTIMATE] = 5e-13, [SME_FOR_SCORE] = 1e-7, [SME_FOR_START] = 1e-2};

typedef struct {
    sme_score_system system;
    sme_system factor;
    sme_cg cg;
    double *inverse_diagonal, *bounds;
    double tolerance;
    int iteration_limit;
} solver;

static sme_status multiply(sme_context *context, void *self, const double *x, double *y) {
    return sme_score_multiply(context, &((solver *)self)->system, x, y);
}

static sme_status solve_with_factor(sme_context *context, void *self, const double *x, double *y) {
    (void)context;
    const solver *s = self;
    memcpy(y, x, s->cg.order * sizeof *y);
    sme_system_solve(&s->factor, y);
    return SME_OK;
}

/* Finds the residual and the score J = theta^T M theta / 2 - theta^T b, and leaves in the
 * iteration's residual the errors that are more than rounding. */
static sme_status measure(sme_context *context, solver *s, sme_fit *fit) {
    double *errors = s->cg.residual;
    sme_status status = sme_score_multiply(context, &s->system, fit->parameters, errors);
    if (status != SME_OK)
        return status;
    sme_score_bounds(&s->system, fit->parameters, s->bounds);
    double largest = 0;
    double score = 0;
    for (int u = 0; u < s->cg.order; u++) {
        double error = s->system.rhs[u] - errors[u];
        double relative = error == 0 ? 0 : fabs(error) / s->bounds[u];
        score -= fit->parameters[u] * (s->system.rhs[u] + error) / 2;
        largest = relative > largest ? relative : largest;
        errors[u] = relative > ROUNDING_LEVEL ? error : 0;
    }
    fit->score = score;
    fit->residual = isfinite(score) ? largest : INFINITY;
    return SME_OK;
}

static sme_status iterate(sme_context *context, solver *s, sme_fit *fit) {
    sme_status status = sme_cg_precondition(context, &s->cg, s->system.rhs, fit->parameters);
    if (status == SME_OK)
        status = measure(context, s, fit);
    int last_iteration = s->cg.iterations + s->iteration_limit;
    for (int restart = 0; restart < MAX_RESTARTS && status == SME_OK; restart++) {
        if (fit->residual <= s->tolerance || s->cg.iterations >= last_iteration)
            break;
        double reduction = 0.1 * s->tolerance / fit->residual;
        status = sme_report(context, "solving", sme_fraction_done(fit->residual, s->tolerance));
        if (status == SME_OK)
            status = sme_cg_start(context, &s->cg);
        if (status == SME_OK)
            status = sme_cg_run(context, &s->cg, s->cg.energy * reduction * reduction,
                                last_iteration - s->cg.iterations, fit->parameters);
        if (status == SME_OK)
            status = measure(context, s, fit);
    }
    fit->iterations = s->cg.iterations;
    return status;
}

/* Peeling can pass a system whose stars are each sound but which, as a whole, is singular to
 * working precision. The solution then lies where theta^T M theta = -2J is tiny for its length. */
static bool is_trustworthy(const solver *s, const sme_fit *fit) {
    double length = 0;
    for (int u = 0; u < s->cg.order; u++)
        length += s->system.diagonal[u] * fit->parameters[u] * fit->parameters[u];
    return fit->residual <= fmax(s->tolerance, 1e-12) && -2 * fit->score >= SME_SINGULAR * length;
}

static sme_status solve_directly(sme_context *context, solver *s, sme_fit *fit) {
    fit->method = SME_CHOLESKY;
    s->tolerance /= 10; /* here one more iteration gains many digits */
    s->iteration_limit = 100;
    s->cg.diagonal = NULL;
    sme_status status = sme_factor_scores(context, &s->system, s->cg.order, NULL, &s->factor);
    return status == SME_OK ? iterate(context, s, fit) : status;
}

static sme_status solve_in_closed_form(sme_context *context, solver *s, sme_fit *fit) {
    fit->method = SME_JORDAN;
    sme_objective objective;
    sme_status status = sme_objective_open(context, s->system.problem, &objective);
    if (status == SME_OK)
        status =
            sme_invert_projection(context, &objective, SME_NO_UNIQUE_SOLUTION, fit->parameters);
    sme_objective_close(&objective);
    return status == SME_OK ? measure(context, s, fit) : status;
}

/* Past about this many iterations a factor, were it dense, would have cost less. */
static int iteration_limit(const sme_problem *problem, const sme_score_system *system) {
    double d = problem->model->dimension;
    double product = 8.0 * problem->stars.slot_count + (double)system->offsets[problem->model->p];
    return (int)fmin(fmax(d * d * d / 48 / product, 200), 20000);
}

static sme_status solve(sme_context *context, solver *s, sme_purpose purpose, sme_fit *fit) {
    for (int u = 0; u < s->cg.order; u++)
        s->inverse_diagonal[u] = s->system.diagonal[u] > 0 ? 1 / s->system.diagonal[u] : 0;
    if (purpose == SME_FOR_START) {
        s->iteration_limit = START_ITERATIONS;
        return iterate(context, s, fit);
    }
    bool automatic = fit->method == SME_AUTOMATIC;
    bool jordan = false;
    sme_status status = SME_OK;
    if (purpose == SME_FOR_ESTIMATE || s->cg.order > LARGEST_DIRECT)
        status = sme_choose_jordan(context, s->system.problem, fit->method, &jordan);
    if (status != SME_OK || jordan)
        return status == SME_OK ? solve_in_closed_form(context, s, fit) : status;
    if (fit->method == SME_CHOLESKY || (automatic && s->cg.order <= LARGEST_DIRECT))
        return solve_directly(context, s, fit);

    fit->method = SME_CONJUGATE_GRADIENTS;
    s->iteration_limit = automatic ? iteration_limit(s->system.problem, &s->system) : 100000;
    status = sme_require_unique(context, &s->system);
    if (status == SME_OK)
        status = iterate(context, s, fit);
    if (status == SME_OK && automatic && !is_trustworthy(s, fit))
        return solve_directly(context, s, fit);
    return status;
}

sme_status sme_solve_scores(sme_context *context, const sme_problem *problem, sme_purpose purpose,
                            sme_fit *fit) {
    sme_status status =
        purpose == SME_FOR_START ? SME_OK : sme_require_enough_rows(context, problem);
    if (status != SME_OK)
        return status;
    int dimension = problem->model->dimension;
    sme_arena arena = sme_arena_open(context);
    solver s = {.inverse_diagonal = SME_ARRAY(&arena, double, dimension),
                .bounds = SME_ARRAY(&arena, double, dimension),
                .tolerance = tolerances[purpose]};
    s.cg = sme_cg_open(&arena, dimension, multiply, solve_with_factor, &s);
    s.cg.diagonal = s.inverse_diagonal;
    status = sme_score_system_open(&arena, problem, &s.system);
    if (status == SME_OK)
        status = solve(context, &s, purpose, fit);
    if (status == SME_OK && purpose != SME_FOR_START && fit->method != SME_JORDAN &&
        fit->residual > fmax(s.tolerance, ACCEPTABLE_RESIDUAL))
        status = sme_fail(context, SME_NOT_CONVERGED,
                          "The score matching equations are too near singular to solve: the "
                          "residual stopped at %.1e. Look for variables that are nearly collinear.",
                          fit->residual);
    sme_system_close(&s.factor);
    return sme_arena_finish(&arena, status);
}

sme_status sme_score_model(sme_context *context, const sme_covariance *covariance,
                           const sme_model *model, unsigned flags, double *score) {
    bool quiet = sme_quieten(context);
    sme_problem problem;
    sme_status status = sme_problem_open(context, covariance, model, flags, &problem);
    sme_fit fit = {.parameters = SME_ARRAY(&problem.arena, double, model->dimension)};
    if (status == SME_OK)
        status = fit.parameters ? sme_solve_scores(context, &problem, SME_FOR_SCORE, &fit)
                                : problem.arena.status;
    context->quiet = quiet;
    *score = status == SME_OK ? fit.score : NAN;
    return sme_arena_finish(&problem.arena, status);
}
