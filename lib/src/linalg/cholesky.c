/* Dense Cholesky factors, left-looking at every level. */
#include "core/parallel.h"
#include "linalg/blas.h"
#include "linalg/dense.h"

#include <math.h>

enum {
    TINY = 8,        /* up to here a matrix stays in registers */
    STRIP = 4,       /* columns updated together in a small panel */
    PANEL = 128,     /* columns updated together in a large matrix */
    DEPTH = 1024,    /* earlier columns applied between two polls */
    SMALL_ROWS = 256 /* up to here a panel stays in the cache */
};

/* A(j:, j:j+cols) -= A(j:, from:to) A(j:j+cols, from:to)^T */
static void subtract_columns(const sme_context *context, sme_matrix a, int j, int cols, int from,
                             int to) {
    sme_multiply_transposed(context, -1, sme_part(a, j, from, a.rows - j, to - from),
                            sme_part(a, j, from, cols, to - from), 1,
                            sme_part(a, j, j, a.rows - j, cols));
}

/* Factorises a few columns that have had every update from the columns before them. */
static bool factor_strip(sme_matrix a) {
    for (int j = 0; j < a.cols; j++) {
        double *restrict column = sme_at(a, 0, j);
        if (!(column[j] > 0))
            return false;
        double scale = 1 / sqrt(column[j]);
        for (int i = j; i < a.rows; i++)
            column[i] *= scale;
        for (int k = j + 1; k < a.cols; k++) {
            double *restrict later = sme_at(a, 0, k);
            double weight = column[k];
            for (int i = k; i < a.rows; i++)
                later[i] -= weight * column[i];
        }
    }
    return true;
}

static bool factor_small_panel(const sme_context *context, sme_matrix a) {
    for (int j = 0; j < a.cols; j += STRIP) {
        int cols = sme_min(STRIP, a.cols - j);
        if (j > 0)
            subtract_columns(context, a, j, cols, 0, j);
        if (!factor_strip(sme_part(a, j, j, a.rows - j, cols)))
            return false;
    }
    return true;
}

static void solve_rows_below(void *argument, size_t begin, size_t end) {
    const sme_matrix *a = argument;
    sme_dtrsm(CblasRight, CblasTrans, (int)(end - begin), a->cols, a->data, a->stride,
              a->data + a->cols + begin, a->stride);
}

bool sme_cholesky_panel(const sme_context *context, sme_matrix a) {
    if (a.rows <= SMALL_ROWS)
        return factor_small_panel(context, a);
    if (!sme_dpotrf(a.cols, a.data, a.stride) || isnan(*sme_at(a, a.cols - 1, a.cols - 1)))
        return false;
    sme_parallel(context, a.rows - a.cols, SMALL_ROWS, solve_rows_below, &a);
    return true;
}

sme_status sme_cholesky(sme_context *context, sme_matrix a, bool *positive) {
    *positive = true;
    for (int j = 0; j < a.cols && *positive; j += PANEL) {
        int cols = sme_min(PANEL, a.cols - j);
        for (int from = 0; from < j; from += DEPTH) {
            sme_status status = sme_poll(context);
            if (status != SME_OK)
                return status;
            subtract_columns(context, a, j, cols, from, sme_min(from + DEPTH, j));
        }
        *positive = sme_cholesky_panel(context, sme_part(a, j, j, a.rows - j, cols));
    }
    return SME_OK;
}

void sme_lower_diagonal(sme_matrix a, double floor) {
    for (int j = 0; j < a.cols; j++)
        *sme_at(a, j, j) *= 1 - floor;
}

sme_status sme_is_definite(sme_context *context, sme_matrix a, double floor, bool *definite) {
    sme_lower_diagonal(a, floor);
    return sme_cholesky(context, a, definite);
}

sme_status sme_cholesky_if_definite(sme_context *context, sme_matrix a, sme_matrix scratch,
                                    bool *definite) {
    sme_copy(a, scratch);
    sme_status status = sme_is_definite(context, scratch, SME_SINGULAR, definite);
    return status == SME_OK && *definite ? sme_cholesky(context, a, definite) : status;
}

/* Elimination with no square roots. With a constant size it unrolls into registers. */
static inline __attribute__((always_inline)) bool has_positive_pivots(int size, sme_matrix a) {
    double entry[TINY][TINY];
    for (int j = 0; j < size; j++)
        for (int i = j; i < size; i++)
            entry[j][i] = *sme_at(a, i, j);
    bool positive = true;
    for (int j = 0; j < size; j++) {
        positive &= entry[j][j] > 0;
        double inverse = 1 / entry[j][j];
        for (int k = j + 1; k < size; k++)
            for (int i = k; i < size; i++)
                entry[k][i] -= entry[j][k] * inverse * entry[j][i];
    }
    return positive;
}

bool sme_is_small_definite(sme_matrix a, double floor) {
    sme_lower_diagonal(a, floor);
    if (a.cols == 5)
        return has_positive_pivots(5, a);
    if (a.cols == 4)
        return has_positive_pivots(4, a);
    if (a.cols <= TINY)
        return has_positive_pivots(a.cols, a);
    const sme_context no_executor = {0};
    return factor_small_panel(&no_executor, a);
}

void sme_cholesky_solve(sme_matrix l, double *x) {
    sme_dtrsv(CblasNoTrans, l.cols, l.data, l.stride, x);
    sme_solve_transposed(l, x);
}

void sme_solve_transposed(sme_matrix l, double *x) {
    sme_dtrsv(CblasTrans, l.cols, l.data, l.stride, x);
}

void sme_invert_lower(sme_matrix l, sme_matrix inverse) {
    for (int j = 0; j < l.cols; j++) {
        double *restrict x = sme_at(inverse, 0, j); /* solves L x = e_j */
        for (int i = 0; i < l.cols; i++)
            x[i] = i == j;
        for (int k = j; k < l.cols; k++) {
            const double *restrict column = sme_at(l, 0, k);
            double solved = x[k] /= column[k];
            for (int i = k + 1; i < l.cols; i++)
                x[i] -= solved * column[i];
        }
    }
}
