#include "linalg/secants.h"

#include "core/compare.h"
#include "linalg/vector.h"

#include <string.h>

sme_secants sme_secants_open(sme_arena *arena, int order, int capacity) {
    return (sme_secants){.capacity = capacity,
                         .directions = SME_ARRAY(arena, double, sme_area(capacity, order)),
                         .products = SME_ARRAY(arena, double, sme_area(capacity, order)),
                         .curvatures = SME_ARRAY(arena, double, capacity),
                         .shares = SME_ARRAY(arena, double, capacity)};
}

/* The two loops of L-BFGS: from the newest pair back, the preconditioner, and forward again. */
static sme_status find_direction(sme_context *context, const sme_secants *s, sme_cg *cg) {
    size_t order = cg->order;
    int oldest = sme_max(0, s->seen - s->capacity);
    double *rest = memcpy(cg->product, cg->residual, order * sizeof(double));
    for (int k = s->seen - 1; k >= oldest; k--) {
        int i = k % s->capacity;
        s->shares[i] = sme_dot(context, order, s->directions + i * order, rest) / s->curvatures[i];
        sme_add_multiple(order, -s->shares[i], s->products + i * order, rest);
    }
    sme_status status = sme_cg_precondition(context, cg, rest, cg->direction);
    for (int k = oldest; k < s->seen && status == SME_OK; k++) {
        int i = k % s->capacity;
        double share =
            sme_dot(context, order, s->products + i * order, cg->direction) / s->curvatures[i];
        sme_add_multiple(order, s->shares[i] - share, s->directions + i * order, cg->direction);
    }
    if (status == SME_OK)
        cg->energy = sme_dot(context, order, cg->residual, cg->direction);
    return status;
}

static void remember(sme_secants *s, const sme_cg *cg, double curvature) {
    size_t order = cg->order;
    int i = s->seen++ % s->capacity;
    memcpy(s->directions + i * order, cg->direction, order * sizeof(double));
    memcpy(s->products + i * order, cg->product, order * sizeof(double));
    s->curvatures[i] = curvature;
}

sme_status sme_secants_run(sme_context *context, sme_secants *secants, sme_cg *cg, double reduction,
                           int limit, double *x) {
    sme_status status = find_direction(context, secants, cg);
    secants->gain = 0;
    for (int k = 0; k < limit && cg->energy > reduction * secants->gain && status == SME_OK; k++) {
        status = cg->apply(context, cg->self, cg->direction, cg->product);
        if (status != SME_OK)
            break;
        double curvature = sme_dot(context, cg->order, cg->direction, cg->product);
        if (!(curvature > 0))
            break; /* A is singular to rounding */
        sme_add_multiple(cg->order, cg->energy / curvature, cg->direction, x);
        sme_add_multiple(cg->order, -cg->energy / curvature, cg->product, cg->residual);
        secants->gain += cg->energy / curvature * cg->energy;
        remember(secants, cg, curvature);
        cg->iterations++;
        status = find_direction(context, secants, cg);
    }
    return status;
}
