#include "fit/newton.h"

#include "linalg/vector.h"

#include <math.h>
#include <string.h>

/* A step is cut short at first, so that a poor preconditioner is soon found out. */
enum {
    FIRST_PATIENCE = 40,
    LAST_PATIENCE = 5000,
};

/* A problem that takes more products than this gets a memory of them. Of 100 secants, which halve
 * the products on factor models where 20 save none, it keeps as many as fit in the space of K's
 * panels, or else in 64 MB, but never in over a tenth of the memory limit. */
enum {
    PRODUCTS_WITHOUT_MEMORY = 50,
    MOST_SECANTS = 100,
    LEAST_SECANT_VALUES = 8000000,
};

sme_status sme_newton_report(sme_context *context, const sme_newton *newton) {
    double spent = fmin(1, newton->objective->work / newton->most_work);
    return sme_report(context, "newton", 1 - (1 - newton->fraction) * (1 - spent));
}

static sme_status multiply(sme_context *context, void *self, const double *x, double *y) {
    sme_newton *n = self;
    sme_status status = sme_newton_report(context, n);
    return status == SME_OK ? sme_objective_hessian(context, n->objective, x, y) : status;
}

static sme_status precondition(sme_context *context, void *self, const double *x, double *y) {
    return sme_precondition(context, &((sme_newton *)self)->preconditioner, x, y);
}

sme_status sme_newton_open(sme_context *context, sme_objective *objective, sme_newton *newton) {
    int dimension = objective->problem->model->dimension;
    sme_newton *n = newton;
    *n = (sme_newton){.arena = sme_arena_open(context),
                      .objective = objective,
                      .patience = FIRST_PATIENCE,
                      .decrement = 1,
                      .most_work = INFINITY};
    n->preconditioner = sme_preconditioner_open(&n->arena, objective);
    n->cg = sme_cg_open(&n->arena, dimension, multiply, precondition, n);
    n->secants = sme_secants_open(&n->arena, dimension, 1);
    n->search = sme_line_search_open(&n->arena, objective);
    n->step = SME_ARRAY(&n->arena, double, dimension);
    return n->arena.status;
}

void sme_newton_close(sme_newton *newton) {
    sme_preconditioner_close(&newton->preconditioner);
    sme_arena_close(&newton->arena);
}

sme_status sme_newton_examine(sme_context *context, sme_newton *newton) {
    sme_newton *n = newton;
    sme_status status = sme_objective_differentiate(context, n->objective);
    if (status != SME_OK)
        return status;
    for (int u = 0; u < n->cg.order; u++)
        n->cg.residual[u] = -n->objective->gradient[u];
    status =
        sme_precondition_from_above(context, &n->preconditioner, n->cg.residual, n->cg.direction);
    if (status == SME_OK)
        n->bound = sme_dot(context, n->cg.order, n->cg.residual, n->cg.direction);
    return status;
}

/* Column u of H is one product. A shift keeps the step a descent where H is singular to rounding.
 */
static sme_status find_dense_step(sme_context *context, sme_newton *n) {
    int d = n->cg.order;
    sme_system hessian;
    sme_status status = sme_system_open(context, d, (double)d * d, &hessian);
    memset(n->step, 0, d * sizeof *n->step);
    for (int u = 0; u < d && status == SME_OK; u++) {
        n->step[u] = 1;
        status =
            sme_objective_hessian(context, n->objective, n->step, hessian.values + (size_t)u * d);
        n->step[u] = 0;
    }
    if (status == SME_OK)
        sme_system_scale(&hessian, NULL);
    bool positive = false;
    if (status == SME_OK)
        status = sme_system_factor_nearly(context, &hessian, &positive);
    if (status == SME_OK && positive) {
        memcpy(n->step, n->cg.residual, d * sizeof *n->step);
        sme_system_solve(&hessian, n->step);
    }
    sme_system_close(&hessian);
    return status;
}

/* Secants from before a long step would mislead. */
static sme_status prepare_secants(sme_newton *n) {
    double values =
        fmax(LEAST_SECANT_VALUES, SME_INVERSE_COPIES * (double)n->objective->symbolic.panel_size);
    values = fmin(values, (double)n->arena.context->memory_limit / 10 / sizeof(double));
    int capacity = (int)fmin(MOST_SECANTS, values / 2 / n->cg.order);
    if (n->cg.iterations > PRODUCTS_WITHOUT_MEMORY && capacity > n->secants.capacity)
        n->secants = sme_secants_open(&n->arena, n->cg.order, capacity);
    if (n->decrement > 1 || n->secants.capacity == 1)
        n->secants.seen = 0;
    return n->arena.status;
}

/* A step is solved only as well as the quadratic model deserves: roughly while far away, then to
 * about the square of the error, and never past what the tolerance needs. */
static sme_status find_truncated_step(sme_context *context, sme_newton *n) {
    const sme_objective *o = n->objective;
    double forcing = fmin(n->search.length < 1 ? 0.4 : 0.2, sqrt(o->residual));
    forcing = fmax(forcing, fmin(0.1, 0.2 * SME_MLE_TOLERANCE / o->residual));
    memset(n->step, 0, n->cg.order * sizeof *n->step);
    sme_status status = sme_preconditioner_prepare(context, &n->preconditioner,
                                                   n->decrement < SME_QUADRATIC_DECREMENT);
    if (status == SME_OK)
        status = prepare_secants(n);
    int limit = (int)fmax(1, fmin(n->patience, (n->most_work - o->work) / sme_product_work(o)));
    int before = n->cg.iterations;
    if (status == SME_OK)
        status = sme_secants_run(context, &n->secants, &n->cg, forcing * forcing, limit, n->step);
    int products = n->cg.iterations - before;
    if (products == n->patience)
        n->patience = sme_min(2 * n->patience, LAST_PATIENCE);
    double digits = fmax(0.1, log10(n->secants.gain / n->cg.energy) / 2);
    sme_preconditioner_review(&n->preconditioner, products / digits, n->bound / n->secants.gain);
    return status;
}

sme_status sme_newton_advance(sme_context *context, sme_newton *newton, double *theta,
                              bool *moved) {
    sme_newton *n = newton;
    *moved = false;
    sme_status status = n->dense ? find_dense_step(context, n) : find_truncated_step(context, n);
    if (status != SME_OK)
        return status;
    n->decrement = -sme_dot(context, n->cg.order, n->objective->gradient, n->step);
    if (!(n->decrement > 0))
        return SME_OK;
    return sme_search_line(context, &n->search, n->step, n->decrement, theta, moved);
}
