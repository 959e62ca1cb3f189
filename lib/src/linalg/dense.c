/* Products and copies. */
#include "linalg/dense.h"

#include "core/parallel.h"
#include "linalg/blas.h"
#include "linalg/small_product.h"

#include <string.h>

enum {
    SMALL_VOLUME = 1 << 21, /* m n k up to which packing does not repay itself */
    TILE_ROWS = 192,
    OUTER_TILE = 384,
};

static void blas_rows(void *argument, size_t begin, size_t end) {
    const sme_product *p = argument;
    bool transposed = p->b_row_step != 1;
    size_t b_stride = transposed ? p->b_row_step : p->b_col_step;
    /* A single row has a step of 1 either way, but BLAS wants a stride that spans it. */
    if (!transposed && b_stride < (size_t)p->k)
        b_stride = p->k;
    sme_dgemm(CblasNoTrans, transposed ? CblasTrans : CblasNoTrans, (int)(end - begin), p->n, p->k,
              p->alpha, p->a + begin, (int)p->a_stride, p->b, (int)b_stride, p->beta, p->c + begin,
              (int)p->c_stride);
}

static inline void multiply(const sme_context *context, sme_product *p) {
    if ((size_t)p->m * p->n * p->k <= SMALL_VOLUME && sme_small_product(p))
        return;
    if (p->n > 0 && (p->k > 0 || p->beta != 1))
        sme_parallel(context, p->m, TILE_ROWS, blas_rows, p);
}

void sme_multiply(const sme_context *context, double alpha, sme_matrix a, sme_matrix b, double beta,
                  sme_matrix c) {
    multiply(context, &(sme_product){c.rows, c.cols, a.cols, alpha, beta, a.data, b.data, c.data,
                                     a.stride, c.stride, 1, b.stride});
}

void sme_multiply_transposed(const sme_context *context, double alpha, sme_matrix a, sme_matrix b,
                             double beta, sme_matrix c) {
    multiply(context, &(sme_product){c.rows, c.cols, a.cols, alpha, beta, a.data, b.data, c.data,
                                     a.stride, c.stride, b.stride, 1});
}

/* Columns [begin, end) of the triangle: a diagonal tile and all that lies below it. */
static sme_status outer_columns(sme_context *context, void *argument, size_t begin, size_t end) {
    (void)context;
    const sme_matrix *operands = argument;
    sme_matrix a = operands[0];
    sme_matrix c = operands[1];
    int first = (int)begin;
    int last = (int)end;
    sme_dsyrk(CblasNoTrans, last - first, a.cols, a.data + first, a.stride, sme_at(c, first, first),
              c.stride);
    if (last < c.rows)
        sme_dgemm(CblasNoTrans, CblasTrans, c.rows - last, last - first, a.cols, 1, a.data + last,
                  a.stride, a.data + first, a.stride, 1, sme_at(c, last, first), c.stride);
    return SME_OK;
}

sme_status sme_add_outer_product(sme_context *context, sme_matrix a, sme_matrix c) {
    sme_matrix operands[] = {a, c};
    return sme_parallel_steps(context, c.cols, OUTER_TILE, outer_columns, operands);
}

void sme_copy(sme_matrix from, sme_matrix to) {
    for (int j = 0; j < from.cols; j++)
        memcpy(sme_at(to, 0, j), sme_at(from, 0, j), from.rows * sizeof(double));
}

void sme_transpose(sme_matrix from, sme_matrix to) {
    for (int i = 0; i < from.rows; i++)
        for (int j = 0; j < from.cols; j++)
            *sme_at(to, j, i) = *sme_at(from, i, j);
}

void sme_mirror(sme_matrix a) {
    const int tile = 32; /* a strip's rows stay in the cache while its columns are written */
    for (int first = 0; first < a.cols; first += tile)
        for (int i = first + 1; i < a.rows; i++)
            for (int j = first; j < sme_min(first + tile, i); j++)
                *sme_at(a, j, i) = *sme_at(a, i, j);
}
