/* The routines of BLAS and LAPACK that the library uses, on column-major matrices. Every call goes
 * through here, so that OpenBLAS never has more callers at once than it can serve. */
#ifndef SME_LINALG_BLAS_H
#define SME_LINALG_BLAS_H

#include <cblas.h>
#include <stdbool.h>

double sme_ddot(int n, const double *x, const double *y);

void sme_dgemm(CBLAS_TRANSPOSE a_form, CBLAS_TRANSPOSE b_form, int m, int n, int k, double alpha,
               const double *a, int a_stride, const double *b, int b_stride, double beta, double *c,
               int c_stride);

/* C = A^T B in single precision, for A of k x m and B of k x n. No matrix has gaps. */
void sme_float_products(int m, int n, int k, const float *a, const float *b, float *c);

/* The lower triangle of C gains alpha x x^T, or A A^T; with CblasTrans, A^T A. */
void sme_dsyr(int n, double alpha, const double *x, double *c, int c_stride);
void sme_dsyrk(CBLAS_TRANSPOSE form, int n, int k, const double *a, int a_stride, double *c,
               int c_stride);

/* These solve with a lower triangle L, or with L^T, in place. */
void sme_dtrsv(CBLAS_TRANSPOSE form, int n, const double *l, int l_stride, double *x);
void sme_dtrsm(CBLAS_SIDE side, CBLAS_TRANSPOSE form, int m, int n, const double *l, int l_stride,
               double *x, int x_stride);

/* Replaces the lower triangle of A by its Cholesky factor. Returns false if there is none. */
bool sme_dpotrf(int n, double *a, int stride);

/* How many threads may be inside OpenBLAS at once. */
int sme_blas_most_callers(void);

#endif
