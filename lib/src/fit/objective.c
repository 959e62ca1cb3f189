#include "fit/objective.h"

#include "linalg/sparse_cholesky.h"

#include <math.h>

sme_status sme_objective_open(sme_context *context, const sme_problem *problem,
                              sme_objective *objective) {
    const sme_model *model = problem->model;
    sme_objective *o = objective;
    *o = (sme_objective){.arena = sme_arena_open(context), .problem = problem};
    sme_pattern pattern = {model->p, model->entry_count, model->rows, model->cols};
    sme_status status = sme_symbolic_analyse(context, pattern, SME_INVERSE_COPIES, &o->symbolic);
    if (status != SME_OK)
        return status;
    o->factor = SME_ARRAY(&o->arena, double, o->symbolic.panel_size);
    o->w = SME_ARRAY(&o->arena, double, model->entry_count);
    o->k = SME_ARRAY(&o->arena, double, model->entry_count);
    o->sigma = SME_ARRAY(&o->arena, double, model->entry_count);
    o->entries = SME_ARRAY(&o->arena, double, model->entry_count);
    o->image = SME_ARRAY(&o->arena, double, model->entry_count);
    o->gradient = SME_ARRAY(&o->arena, double, model->dimension);
    o->bounds = SME_ARRAY(&o->arena, double, model->dimension);
    sme_inverse_open(&o->arena, &o->symbolic, &o->inverse);
    return o->arena.status == SME_OK ? sme_problem_entries(context, problem, o->w)
                                     : o->arena.status;
}

void sme_objective_close(sme_objective *objective) {
    sme_symbolic_close(&objective->symbolic);
    sme_arena_close(&objective->arena);
}

sme_status sme_objective_evaluate(sme_context *context, sme_objective *objective,
                                  const double *theta) {
    sme_objective *o = objective;
    const sme_model *model = o->problem->model;
    sme_model_expand(model, theta, o->k);
    for (int v = 0; o->offset && v < model->p; v++)
        o->k[v] += o->offset[v];
    bool positive = false;
    sme_status status = sme_sparse_cholesky(context, &o->symbolic, o->k, o->factor, &positive);
    o->work += o->symbolic.work;
    o->value = INFINITY;
    if (status == SME_OK && positive)
        o->value = sme_model_inner(model, o->k, o->w) -
                   sme_sparse_log_determinant(&o->symbolic, o->factor);
    if (!isfinite(o->value))
        o->value = INFINITY;
    return status;
}

/* Each equation's error is held against the size of a correlation of 1 at its entries. */
static double find_residual(const sme_objective *o) {
    const sme_model *model = o->problem->model;
    double *size = o->entries;
    for (int v = 0; v < model->p; v++)
        o->image[v] = sqrt(o->w[v] > o->sigma[v] ? o->w[v] : o->sigma[v]);
    for (int e = 0; e < model->entry_count; e++)
        size[e] = o->image[model->rows[e]] * o->image[model->cols[e]];
    sme_model_absolute_traces(model, size, o->bounds);
    double largest = 0;
    for (int u = 0; u < model->dimension; u++) {
        double relative = fabs(o->gradient[u]) / o->bounds[u];
        if (isnan(relative))
            return INFINITY;
        largest = relative > largest ? relative : largest;
    }
    return largest;
}

sme_status sme_objective_differentiate(sme_context *context, sme_objective *objective) {
    sme_objective *o = objective;
    const sme_model *model = o->problem->model;
    o->work += 3 * o->symbolic.work;
    sme_status status = sme_inverse_compute(context, &o->inverse, o->factor, o->sigma);
    if (status != SME_OK)
        return status;
    for (int e = 0; e < model->entry_count; e++)
        o->entries[e] = o->w[e] - o->sigma[e];
    sme_model_traces(model, o->entries, o->gradient);
    o->residual = find_residual(o);
    return SME_OK;
}

sme_status sme_objective_hessian(sme_context *context, sme_objective *objective, const double *x,
                                 double *y) {
    sme_objective *o = objective;
    o->work += sme_product_work(o);
    sme_model_expand(o->problem->model, x, o->entries);
    sme_status status = sme_inverse_sandwich(context, &o->inverse, o->entries, o->image);
    if (status == SME_OK)
        sme_model_traces(o->problem->model, o->image, y);
    return status;
}
