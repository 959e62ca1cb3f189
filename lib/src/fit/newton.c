#include "fit/newton.h"

#include "linalg/vector.h"

#include <math.h>
#include <string.h>

enum {
    MAX_HALVINGS = 50,
    MAX_PRODUCTS = 5000, /* for one step */
    UNTRIED_COST = 10,
};

static sme_status multiply(sme_context *context, void *self, const double *x, double *y) {
    return sme_objective_hessian(context, ((sme_newton *)self)->objective, x, y);
}

static void weigh(const sme_newton *n, double *entries) {
    for (int e = 0; e < n->gram.model->entry_count; e++)
        entries[e] *= n->weights[e];
}

/* x is lifted to the least Delta, in the weighted norm, whose traces are x. Since x^T H^-1 x is the
 * least tr(K Delta K Delta) over all such lifts, the saturated x^T P x bounds it from above. */
static sme_status precondition(sme_context *context, void *self, const double *x, double *y) {
    sme_newton *n = self;
    const sme_model *model = n->gram.model;
    memcpy(y, x, model->dimension * sizeof *y);
    sme_gram_solve(&n->gram, y);
    sme_model_expand(model, y, n->lifted);
    weigh(n, n->lifted);
    sme_status status = SME_OK;
    if (n->in_use == SME_PAIRWISE)
        sme_pairwise_apply(&n->pairwise, n->lifted, n->image);
    else
        status = sme_pattern_product_apply(context, &n->product, n->lifted, n->image);
    if (status != SME_OK)
        return status;
    weigh(n, n->image);
    sme_model_traces(model, n->image, y);
    sme_gram_solve(&n->gram, y);
    return SME_OK;
}

sme_status sme_newton_open(sme_context *context, sme_objective *objective, sme_newton *newton) {
    const sme_model *model = objective->problem->model;
    sme_newton *n = newton;
    *n = (sme_newton){.arena = sme_arena_open(context), .objective = objective, .decrement = 1};
    n->gram = sme_gram_open(&n->arena, model);
    n->product = sme_pattern_product_open(&n->arena, &objective->problem->stars);
    n->pairwise = sme_pairwise_open(&n->arena, model);
    n->chosen = model->entry_count <= 6.0 * model->p ? SME_PAIRWISE : SME_SATURATED; /* degree 10 */
    n->other_cost = UNTRIED_COST;
    n->cg = sme_cg_open(&n->arena, model->dimension, multiply, precondition, n);
    n->weights = SME_ARRAY(&n->arena, double, model->entry_count);
    n->lifted = SME_ARRAY(&n->arena, double, model->entry_count);
    n->image = SME_ARRAY(&n->arena, double, model->entry_count);
    n->step = SME_ARRAY(&n->arena, double, model->dimension);
    n->trial = SME_ARRAY(&n->arena, double, model->dimension);
    return n->arena.status;
}

void sme_newton_close(sme_newton *newton) {
    sme_gram_close(&newton->gram);
    sme_arena_close(&newton->arena);
}

sme_status sme_newton_examine(sme_context *context, sme_newton *newton) {
    sme_newton *n = newton;
    const sme_objective *o = n->objective;
    const sme_model *model = o->problem->model;
    sme_status status = sme_objective_differentiate(context, n->objective);
    if (status != SME_OK)
        return status;
    for (int e = 0; e < model->entry_count; e++)
        n->weights[e] = 1 / (o->k[model->rows[e]] * o->k[model->cols[e]]);
    for (int u = 0; u < model->dimension; u++)
        n->cg.residual[u] = -o->gradient[u];
    sme_pattern_product_set(&n->product, o->k);
    status = sme_gram_factor(context, &n->gram, n->weights);
    n->in_use = SME_SATURATED;
    if (status == SME_OK)
        status = sme_cg_start(context, &n->cg);
    n->bound = n->cg.energy;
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
        status = multiply(context, n, n->step, hessian.values + (size_t)u * d);
        n->step[u] = 0;
    }
    if (status == SME_OK)
        sme_system_scale(&hessian, NULL);
    bool positive = false;
    for (int k = 0; k < 8 && status == SME_OK && !positive; k++)
        status = sme_system_factor(context, &hessian, k ? 1e-17 * pow(100, k) : 0, &positive);
    if (status == SME_OK && positive) {
        memcpy(n->step, n->cg.residual, d * sizeof *n->step);
        sme_system_solve(&hessian, n->step);
    }
    sme_system_close(&hessian);
    return status;
}

/* Which preconditioner is better depends on the data as well as the graph, so the other is tried
 * when this one costs twice what that one last did. Steps get harder as they near the minimum. */
static void review_preconditioner(sme_newton *n, double cost) {
    if (cost > 2 * n->other_cost) {
        n->chosen = n->chosen == SME_PAIRWISE ? SME_SATURATED : SME_PAIRWISE;
        n->other_cost = cost;
    }
}

/* A step is solved only as well as the quadratic model deserves: roughly while far away, then to
 * about the square of the error, and never past what the tolerance needs. */
static sme_status find_truncated_step(sme_context *context, sme_newton *n) {
    double residual = n->objective->residual;
    double forcing = fmin(0.2, sqrt(residual));
    forcing = fmax(forcing, fmin(0.1, 0.2 * SME_MLE_TOLERANCE / residual));
    memset(n->step, 0, n->cg.order * sizeof *n->step);
    n->in_use = n->chosen;
    sme_status status = SME_OK;
    if (n->in_use == SME_PAIRWISE) {
        sme_pairwise_set(&n->pairwise, n->objective->sigma);
        status = sme_cg_start(context, &n->cg);
    }
    int products = n->cg.iterations;
    if (status == SME_OK)
        status =
            sme_cg_run(context, &n->cg, n->cg.energy * forcing * forcing, MAX_PRODUCTS, n->step);
    review_preconditioner(n, (n->cg.iterations - products) / -log10(forcing));
    return status;
}

/* Backtracks to a sufficient decrease. Near the minimum the decrease is lost in the rounding of F,
 * but there self-concordance guarantees the full step. */
static sme_status search_line(sme_context *context, sme_newton *n, double *theta, bool *moved) {
    sme_objective *o = n->objective;
    int d = n->cg.order;
    double value = o->value;
    for (int k = 0; k < MAX_HALVINGS; k++) {
        double length = ldexp(1, -k);
        for (int u = 0; u < d; u++)
            n->trial[u] = theta[u] + length * n->step[u];
        sme_status status = sme_objective_evaluate(context, o, n->trial);
        if (status != SME_OK)
            return status;
        *moved = n->decrement < 0.01 ? isfinite(o->value)
                                     : o->value <= value - 0.1 * length * n->decrement;
        if (*moved) {
            memcpy(theta, n->trial, d * sizeof *theta);
            return SME_OK;
        }
    }
    return sme_objective_evaluate(context, o, theta);
}

sme_status sme_newton_advance(sme_context *context, sme_newton *newton, double *theta,
                              bool *moved) {
    sme_newton *n = newton;
    *moved = false;
    sme_status status = n->dense ? find_dense_step(context, n) : find_truncated_step(context, n);
    if (status != SME_OK)
        return status;
    n->decrement = -sme_dot(context, n->cg.order, n->objective->gradient, n->step);
    return n->decrement > 0 ? search_line(context, n, theta, moved) : SME_OK;
}
