/* Vector operations, shared among threads when the vectors are long. */
#ifndef SME_LINALG_VECTOR_H
#define SME_LINALG_VECTOR_H

#include "core/context.h"

/* Adds up body(begin, end) over pieces of [0, count), in an order that depends on `count` alone. */
typedef double (*sme_piece_fn)(void *argument, size_t begin, size_t end);
double sme_sum_pieces(const sme_context *context, size_t count, sme_piece_fn body, void *argument);

double sme_dot(const sme_context *context, size_t count, const double *x, const double *y);

/* y += weight x, in one thread. */
static inline void sme_add_multiple(size_t count, double weight, const double *restrict x,
                                    double *restrict y) {
    for (size_t i = 0; i < count; i++)
        y[i] += weight * x[i];
}

#endif
