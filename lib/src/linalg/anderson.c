#include "linalg/anderson.h"

#include "linalg/dense.h"
#include "linalg/vector.h"

#include <math.h>
#include <string.h>

enum {
    DEPTH = SME_ANDERSON_DEPTH
};

sme_anderson sme_anderson_open(sme_arena *arena, size_t length) {
    return (sme_anderson){.length = length,
                          .images = SME_ARRAY(arena, double, sme_area(DEPTH, length)),
                          .steps = SME_ARRAY(arena, double, sme_area(DEPTH, length))};
}

double *sme_anderson_image(const sme_anderson *anderson) {
    return anderson->images + anderson->seen % DEPTH * anderson->length;
}

/* Minimises |sum w_k step_k| subject to sum w_k = 1, so w is proportional to products^-1 1. */
static bool find_weights(const sme_context *context, sme_anderson *anderson, int count,
                         double *weights) {
    const double ridge = 1e-10;
    double factor[DEPTH * DEPTH];
    memcpy(factor, anderson->products, sizeof factor);
    sme_matrix l = {factor, count, count, DEPTH};
    for (int k = 0; k < count; k++) {
        *sme_at(l, k, k) *= 1 + ridge;
        weights[k] = 1;
    }
    if (!sme_cholesky_panel(context, l))
        return false;
    sme_cholesky_solve(l, weights);
    double sum = 0;
    for (int k = 0; k < count; k++)
        sum += weights[k];
    for (int k = 0; k < count; k++)
        weights[k] /= sum;
    return isfinite(1 / sum);
}

double sme_anderson_advance(const sme_context *context, sme_anderson *anderson, double *x) {
    size_t length = anderson->length;
    int newest = anderson->seen % DEPTH;
    const double *image = sme_anderson_image(anderson);
    double *step = anderson->steps + newest * length;
    double largest = 0;
    for (size_t i = 0; i < length; i++) {
        step[i] = image[i] - x[i];
        largest = fabs(step[i]) > largest ? fabs(step[i]) : largest;
    }

    int count = sme_min(++anderson->seen, DEPTH);
    for (int k = 0; k < count; k++)
        anderson->products[k * DEPTH + newest] = anderson->products[newest * DEPTH + k] =
            sme_dot(context, length, step, anderson->steps + k * length);
    double weights[DEPTH];
    if (!find_weights(context, anderson, count, weights)) {
        sme_anderson_retreat(anderson, x);
        return largest;
    }
    sme_multiply(context, 1, sme_matrix_of(anderson->images, (int)length, count),
                 sme_matrix_of(weights, count, 1), 0, sme_matrix_of(x, (int)length, 1));
    return largest;
}

void sme_anderson_retreat(sme_anderson *anderson, double *x) {
    anderson->seen--;
    memcpy(x, sme_anderson_image(anderson), anderson->length * sizeof *x);
    anderson->seen = 0;
}
