#include "linalg/cg.h"

#include "linalg/blas.h"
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

sme_status sme_cg_precondition(sme_context *context, const sme_cg *cg, const double *x, double *y) {
    if (!cg->diagonal)
        return cg->precondition(context, cg->self, x, y);
    for (int u = 0; u < cg->order; u++)
        y[u] = cg->diagonal[u] * x[u];
    return SME_OK;
}

sme_status sme_cg_start(sme_context *context, sme_cg *cg) {
    sme_status status = sme_cg_precondition(context, cg, cg->residual, cg->direction);
    if (status == SME_OK)
        cg->energy = sme_dot(context, cg->order, cg->residual, cg->direction);
    return status;
}

/* Long vectors wait on memory, so each of an iteration's two passes does all that it can. */
typedef struct {
    const sme_cg *cg;
    double *x;
    double step, turn;
} iteration;

/* r -= step A d. With a diagonal P, returns the piece's share of r^T P r. */
static double update_residual(void *argument, size_t begin, size_t end) {
    const iteration it = *(const iteration *)argument;
    double *restrict residual = it.cg->residual;
    double *restrict product = it.cg->product;
    const double *restrict diagonal = it.cg->diagonal;
    for (size_t u = begin; u < end; u++) {
        residual[u] -= it.step * product[u];
        product[u] = diagonal ? diagonal[u] * residual[u] : 0;
    }
    return diagonal ? sme_ddot((int)(end - begin), residual + begin, product + begin) : 0;
}

/* x += step d, and d = P r + turn d, with P r in `product`. */
static double update_direction(void *argument, size_t begin, size_t end) {
    const iteration it = *(const iteration *)argument;
    double *restrict x = it.x;
    double *restrict direction = it.cg->direction;
    const double *restrict preconditioned = it.cg->product;
    for (size_t u = begin; u < end; u++) {
        x[u] += it.step * direction[u];
        direction[u] = preconditioned[u] + it.turn * direction[u];
    }
    return 0;
}

static sme_status advance(sme_context *context, sme_cg *cg, iteration it) {
    double energy = sme_sum_pieces(context, cg->order, update_residual, &it);
    if (!cg->diagonal) {
        sme_status status = cg->precondition(context, cg->self, cg->residual, cg->product);
        if (status != SME_OK)
            return status;
        energy = sme_dot(context, cg->order, cg->residual, cg->product);
    }
    it.turn = energy / cg->energy;
    sme_sum_pieces(context, cg->order, update_direction, &it);
    cg->energy = energy;
    cg->iterations++;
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
        status = advance(context, cg, (iteration){cg, x, cg->energy / curvature, 0});
    }
    return status;
}
