#include "fit/start.h"

#include "fit/forest.h"
#include "fit/score_solver.h"

#include <math.h>
#include <string.h>

enum {
    MAX_SEARCH_STEPS = 100
};

/* Tries `candidate` at its best multiple, p / tr(KW), and keeps it in theta if F is lower there. */
static sme_status consider(sme_context *context, sme_objective *o, const double *candidate,
                           double *theta, double *least) {
    const sme_model *model = o->problem->model;
    sme_status status = sme_objective_evaluate(context, o, candidate);
    if (status != SME_OK || !isfinite(o->value))
        return status;
    double trace = sme_model_inner(model, o->k, o->w);
    double multiple = trace > 0 ? model->p / trace : 1;
    double value = o->value + (multiple - 1) * trace - model->p * log(multiple);
    if (value < *least) {
        *least = value;
        for (int u = 0; u < model->dimension; u++)
            theta[u] = multiple * candidate[u];
    }
    return SME_OK;
}

static sme_status solve_scores_roughly(sme_context *context, const sme_problem *problem,
                                       double *theta) {
    bool quiet = sme_quieten(context);
    sme_status status =
        sme_solve_scores(context, problem, SME_FOR_START, &(sme_fit){.parameters = theta});
    context->quiet = quiet;
    return status;
}

/* The variances, with a constant's replaced by the least of the others. */
static void find_scales(const sme_objective *o, double *variances) {
    int p = o->problem->model->p;
    double least = INFINITY;
    for (int v = 0; v < p; v++)
        least = o->w[v] > 0 ? fmin(least, o->w[v]) : least;
    for (int v = 0; v < p; v++)
        variances[v] = o->w[v] > 0 ? o->w[v] : isfinite(least) ? least : 1;
}

/* The K in the model nearest to diag(1 / W_vv), in units of the standard deviations. In a coloured
 * graph it is diagonal and positive. */
static sme_status project_diagonal(sme_context *context, sme_preconditioner *p,
                                   const double *variances, double *theta) {
    const sme_model *model = p->gram.model;
    for (int e = 0; e < model->entry_count; e++) {
        p->weights[e] = variances[model->rows[e]] * variances[model->cols[e]];
        p->lifted[e] = e < model->p ? 1 / variances[e] : 0;
    }
    return sme_gram_project(context, &p->gram, p->weights, p->lifted, theta);
}

static sme_status is_definite_alone(sme_context *context, sme_objective *o, const double *theta,
                                    bool *definite) {
    const double *offset = o->offset;
    o->offset = NULL;
    sme_status status = sme_objective_evaluate(context, o, theta);
    o->offset = offset;
    *definite = isfinite(o->value);
    return status;
}

/* Minimises -log det(D + K) from K = 0. If the model holds a positive definite matrix, K runs off
 * to infinity inside that cone, and K or its step soon is one. If a minimum exists, none is. */
static sme_status climb_barrier(sme_context *context, sme_newton *n, double *theta, bool *found) {
    sme_objective *o = n->objective;
    memset(theta, 0, n->cg.order * sizeof *theta);
    sme_status status = SME_OK;
    bool moved = true;
    for (int k = 0; k < MAX_SEARCH_STEPS && moved && !*found && status == SME_OK; k++) {
        status = sme_objective_evaluate(context, o, theta);
        if (status == SME_OK)
            status = sme_newton_examine(context, n);
        if (status != SME_OK && k == 0)
            return status; /* later, a Gram matrix that fails shows K running off along a face of
                              the cone */
        if (status != SME_OK || sme_newton_proves_minimum(n))
            break;
        status = sme_newton_advance(context, n, theta, &moved);
        if (status == SME_OK)
            status = is_definite_alone(context, o, n->step, found);
        if (*found)
            memcpy(theta, n->step, n->cg.order * sizeof *theta);
        else if (status == SME_OK)
            status = is_definite_alone(context, o, theta, found);
    }
    return status == SME_NOT_CONVERGED ? SME_OK : status;
}

/* Overwrites `variances`. */
static sme_status search_cone(sme_context *context, sme_newton *n, double *variances,
                              double *theta) {
    sme_objective *o = n->objective;
    const sme_model *model = o->problem->model;
    for (int v = 0; v < model->p; v++)
        variances[v] = 1 / variances[v];
    memset(o->w, 0, model->entry_count * sizeof *o->w);
    o->offset = variances;
    bool found = false;
    sme_status status = climb_barrier(context, n, theta, &found);
    o->offset = NULL;
    if (status == SME_OK && !found)
        return sme_refuse(context, SME_NO_POSITIVE_DEFINITE,
                          "The basis spans no positive definite matrix, so the model has no "
                          "likelihood. Add matrices that give each variable a positive diagonal.");
    return status == SME_OK ? sme_problem_entries(context, o->problem, o->w) : status;
}

static sme_status choose(sme_context *context, sme_newton *n, double *variances, double *candidate,
                         double *theta) {
    sme_objective *o = n->objective;
    double least = INFINITY;
    find_scales(o, variances);
    sme_status status = consider(context, o, theta, theta, &least);
    if (status == SME_OK)
        status = solve_scores_roughly(context, o->problem, candidate);
    if (status == SME_OK)
        status = consider(context, o, candidate, theta, &least);
    if (status == SME_OK)
        status = sme_model_is_plain(o->problem->model)
                     ? sme_fit_forest(context, o, candidate)
                     : project_diagonal(context, &n->preconditioner, variances, candidate);
    if (status == SME_OK)
        status = consider(context, o, candidate, theta, &least);
    if (status != SME_OK || isfinite(least))
        return status;
    status = search_cone(context, n, variances, candidate);
    return status == SME_OK ? consider(context, o, candidate, theta, &least) : status;
}

sme_status sme_find_start(sme_context *context, sme_newton *newton, double *theta) {
    const sme_model *model = newton->objective->problem->model;
    sme_arena arena = sme_arena_open(context);
    double *variances = SME_ARRAY(&arena, double, model->p);
    double *candidate = SME_ZEROS(&arena, double, model->dimension);
    sme_status status =
        candidate ? choose(context, newton, variances, candidate, theta) : arena.status;
    if (status == SME_OK)
        status = sme_objective_evaluate(context, newton->objective, theta);
    if (status == SME_OK && !isfinite(newton->objective->value))
        status = sme_fail(context, SME_NOT_CONVERGED,
                          "The model's positive definite matrices are too near singular to fit.");
    return sme_arena_finish(&arena, status);
}
