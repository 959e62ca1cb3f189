/* C = alpha A B + beta C for matrices that fit the cache, with no packing and no locks. */
#ifndef SME_LINALG_SMALL_PRODUCT_H
#define SME_LINALG_SMALL_PRODUCT_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    int m, n, k; /* A is m x k and C is m x n, both column-major */
    double alpha, beta;
    const double *a, *b;
    double *c;
    size_t a_stride, c_stride;
    size_t b_row_step, b_col_step; /* B(l, j) = b[l * b_row_step + j * b_col_step] */
} sme_product;

/* Returns false, having done nothing, on a processor for which there is no kernel. */
bool sme_small_product(const sme_product *product);

#endif
