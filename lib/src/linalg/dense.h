/* Dense kernels on column-major matrices. Large ones are cut into tiles for the context's executor
 * and go to BLAS; small ones, where a BLAS call costs more than its arithmetic, do not. */
#ifndef SME_LINALG_DENSE_H
#define SME_LINALG_DENSE_H

#include "core/compare.h"
#include "core/context.h"

/* A matrix with a unit diagonal counts as singular when an eigenvalue is below this. Rounding
 * leaves those of a truly singular one near 1e-15. */
#define SME_SINGULAR 1e-12

/* From a correlation of this size, two variables are taken for copies of one. */
#define SME_COPY_CORRELATION (1 - 100 * SME_SINGULAR)

/* A view: it owns nothing. */
typedef struct {
    double *data;
    int rows, cols, stride;
} sme_matrix;

static inline sme_matrix sme_matrix_of(double *data, int rows, int cols) {
    return (sme_matrix){data, rows, cols, rows};
}

static inline double *sme_at(sme_matrix a, int row, int col) {
    return a.data + (size_t)col * a.stride + row;
}

static inline sme_matrix sme_part(sme_matrix a, int row, int col, int rows, int cols) {
    return (sme_matrix){sme_at(a, row, col), rows, cols, a.stride};
}

/* C = alpha A B + beta C, or with B transposed. C is not read when beta is 0. */
void sme_multiply(const sme_context *context, double alpha, sme_matrix a, sme_matrix b, double beta,
                  sme_matrix c);
void sme_multiply_transposed(const sme_context *context, double alpha, sme_matrix a, sme_matrix b,
                             double beta, sme_matrix c);

/* The lower triangle of C gains A A^T. */
sme_status sme_add_outer_product(sme_context *context, sme_matrix a, sme_matrix c);

void sme_copy(sme_matrix from, sme_matrix to);
void sme_transpose(sme_matrix from, sme_matrix to);

/* Copies what is below the diagonal to above it. The view may be the first columns of a square. */
void sme_mirror(sme_matrix a);

/* Replaces [A; B], A square and narrow, by [L; B L^-T] with L L^T = A. The upper triangle of A is
 * scratch, and must hold numbers. Returns false if A is not positive definite. */
bool sme_cholesky_panel(const sme_context *context, sme_matrix a);

/* The same for a square matrix of any size. */
sme_status sme_cholesky(sme_context *context, sme_matrix a, bool *positive);

/* Takes floor diag(A) from A. */
void sme_lower_diagonal(sme_matrix a, double floor);

/* Whether every eigenvalue of the correlation matrix of A exceeds `floor`. Overwrites A, and uses
 * no scratch: the factor of A - floor diag(A) exists just when that is so. */
sme_status sme_is_definite(sme_context *context, sme_matrix a, double floor, bool *definite);

/* The same for a matrix of up to 128 rows, which cannot fail. */
bool sme_is_small_definite(sme_matrix a, double floor);

/* sme_cholesky, if A is definite by the margin SME_SINGULAR. `scratch` has A's shape. */
sme_status sme_cholesky_if_definite(sme_context *context, sme_matrix a, sme_matrix scratch,
                                    bool *definite);

/* x = (L L^T)^-1 x, and its second half, x = L^-T x. */
void sme_cholesky_solve(sme_matrix l, double *x);
void sme_solve_transposed(sme_matrix l, double *x);

/* Writes L^-1, with its zeros, to `inverse`. For narrow L. */
void sme_invert_lower(sme_matrix l, sme_matrix inverse);

#endif
