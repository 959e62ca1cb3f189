/* The density is that of the other variables times that of leaf l given its neighbour a. With beta
 * and s the slope and the residual variance of that regression, K_ll = 1 / s, K_al = -beta / s, and
 * K_aa gains beta^2 / s. */
#include "fit/leaves.h"

/* The end of edge e that is a leaf and a near copy of the other end, or -1. */
static int find_leaf(const sme_objective *o, const int *degrees, int e) {
    int a = o->problem->model->rows[e];
    int b = o->problem->model->cols[e];
    if (o->w[e] * o->w[e] <= (1 - SME_NEAR_COPY) * o->w[a] * o->w[b])
        return -1;
    return degrees[b] == 1 ? b : degrees[a] == 1 ? a : -1;
}

static void add_leaves(const sme_objective *o, const int *degrees, const double *rest, double *k) {
    const sme_model *model = o->problem->model;
    for (int v = 0; v < model->p; v++)
        k[v] = *rest++;
    for (int e = model->p; e < model->entry_count; e++) {
        int leaf = find_leaf(o, degrees, e);
        if (leaf < 0) {
            k[e] = *rest++;
            continue;
        }
        int a = model->rows[e] + model->cols[e] - leaf;
        double beta = o->w[e] / o->w[a];
        double s = o->w[leaf] - beta * o->w[e];
        k[leaf] = 1 / s;
        k[e] = -beta / s;
        k[a] += beta * beta / s;
    }
}

static sme_status make_rest(sme_context *context, const sme_objective *o, const int *degrees,
                            sme_model **out) {
    const sme_model *model = o->problem->model;
    sme_builder *builder;
    sme_status status = sme_builder_new(context, model->p, model->variables, &builder);
    for (int e = model->p; e < model->entry_count && status == SME_OK; e++)
        if (find_leaf(o, degrees, e) < 0)
            status = sme_builder_add_edge(context, builder, model->rows[e], model->cols[e]);
    if (status == SME_OK)
        status = sme_builder_finish(context, builder, out);
    sme_builder_free(builder);
    return status;
}

sme_status sme_fit_around_leaves(sme_context *context, const sme_objective *objective, sme_fit *fit,
                                 bool *found) {
    const sme_problem *problem = objective->problem;
    const sme_model *model = problem->model;
    *found = false;
    sme_arena arena = sme_arena_open(context);
    int *degrees = SME_ZEROS(&arena, int, model->p);
    if (!degrees)
        return arena.status;
    for (int e = model->p; e < model->entry_count; e++) {
        degrees[model->rows[e]]++;
        degrees[model->cols[e]]++;
    }
    for (int e = model->p; e < model->entry_count; e++)
        *found |= find_leaf(objective, degrees, e) >= 0;
    sme_model *rest = NULL;
    sme_fit *inner = NULL;
    sme_status status = *found ? make_rest(context, objective, degrees, &rest) : SME_OK;
    unsigned flags = fit->flags | SME_SKIP_LIKELIHOOD;
    if (rest)
        status =
            sme_fit_mle(context, problem->sample.covariance, rest, SME_AUTOMATIC, flags, &inner);
    if (inner) {
        add_leaves(objective, degrees, inner->concentration, fit->concentration);
        for (int e = 0; e < model->entry_count; e++)
            fit->parameters[model->parameters[e]] = fit->concentration[e];
        fit->method = inner->method;
        fit->iterations = inner->iterations;
        fit->approximate = inner->approximate;
        fit->likelihood_gap = inner->likelihood_gap;
    }
    sme_fit_free(inner);
    sme_model_free(rest);
    return sme_arena_finish(&arena, status);
}
