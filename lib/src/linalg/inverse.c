#include "linalg/inverse.h"

#include "core/parallel.h"
#include "linalg/blas.h"

#include <string.h>

enum {
    SMALL = 24,  /* up to here a call to BLAS costs more than it saves */
    STRIP = 128, /* columns of the inverse that are solved for together */
};

/* Gauss-Jordan elimination in place. The pivots are all positive just when A is definite. */
static bool invert_small(sme_matrix a) {
    for (int k = 0; k < a.cols; k++) {
        double *restrict pivot = sme_at(a, 0, k);
        if (!(pivot[k] > 0))
            return false;
        double scale = 1 / pivot[k];
        pivot[k] = 1;
        for (int i = 0; i < a.rows; i++)
            pivot[i] *= scale;
        for (int j = 0; j < a.cols; j++) {
            if (j == k)
                continue;
            double *restrict column = sme_at(a, 0, j);
            double weight = column[k];
            column[k] = 0;
            for (int i = 0; i < a.rows; i++)
                column[i] -= weight * pivot[i];
        }
    }
    return true;
}

/* With A = L L^T, the inverse's block from row and column `begin` on is the inverse of L' L'^T,
 * where L' is that block of L. So a strip of the lower triangle needs only L'. */
static sme_status solve_strip(sme_context *context, void *argument, size_t begin, size_t end) {
    (void)context;
    const sme_matrix *operands = argument;
    int first = (int)begin;
    int size = operands[0].rows - first;
    sme_matrix l = sme_part(operands[0], first, first, size, size);
    sme_matrix x = sme_part(operands[1], first, first, size, (int)(end - begin));
    for (int j = 0; j < x.cols; j++) {
        memset(sme_at(x, 0, j), 0, size * sizeof(double));
        *sme_at(x, j, j) = 1;
    }
    sme_dtrsm(CblasLeft, CblasNoTrans, x.rows, x.cols, l.data, l.stride, x.data, x.stride);
    sme_dtrsm(CblasLeft, CblasTrans, x.rows, x.cols, l.data, l.stride, x.data, x.stride);
    return SME_OK;
}

sme_status sme_invert(sme_context *context, sme_matrix a, double *scratch, bool *positive) {
    if (a.cols <= SMALL) {
        *positive = invert_small(a);
        return SME_OK;
    }
    sme_matrix l = sme_matrix_of(scratch, a.rows, a.cols);
    sme_copy(a, l);
    sme_status status = sme_cholesky(context, l, positive);
    if (status != SME_OK || !*positive)
        return status;
    status = sme_parallel_steps(context, a.cols, STRIP, solve_strip, (sme_matrix[]){l, a});
    sme_mirror(a);
    return status;
}
