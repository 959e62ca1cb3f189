#include "linalg/cg.h"

#include "linalg/vector.h"

sme_cg sme_cg_open(sme_arena *arena, int order, sme_operator_fn apply, sme_operator_fn precondition,
                   void *self) {
    return (sme_cg){.order = order,
                    .apply = apply,
                    .precondition = precondition,
                    .self = self,
                    .residual = SME_ARRAY(arena, double, order),
                    .direction = SME_ARRAY(arena, double, order),
                    .product = SME_ARRAY(arena, double, order)};
}

sme_status sme_cg_start(sme_context *context, sme_cg *cg) {
    sme_status status = cg->precondition(context, cg->self, cg->residual, cg->direction);
    if (status == SME_OK)
        cg->energy = sme_dot(context, cg->order, cg->residual, cg->direction);
    return status;
}

static sme_status turn(sme_context *context, sme_cg *cg) {
    double *preconditioned = cg->product;
    sme_status status = cg->precondition(context, cg->self, cg->residual, preconditioned);
    if (status != SME_OK)
        return status;
    double energy = sme_dot(context, cg->order, cg->residual, preconditioned);
    sme_combine(context, cg->order, 1, preconditioned, energy / cg->energy, cg->direction);
    cg->energy = energy;
    return SME_OK;
}

sme_status sme_cg_run(sme_context *context, sme_cg *cg, double target, int limit, double *x) {
    sme_status status = SME_OK;
    for (int k = 0; k < limit && cg->energy > target && status == SME_OK; k++) {
        status = cg->apply(context, cg->self, cg->direction, cg->product);
        if (status != SME_OK)
            break;
        double curvature = sme_dot(context, cg->order, cg->direction, cg->product);
        if (!(curvature > 0))
            break; /* A is singular to rounding: the caller sees the energy left */
        double step = cg->energy / curvature;
        sme_combine(context, cg->order, step, cg->direction, 1, x);
        sme_combine(context, cg->order, -step, cg->product, 1, cg->residual);
        cg->iterations++;
        status = turn(context, cg);
    }
    return status;
}
