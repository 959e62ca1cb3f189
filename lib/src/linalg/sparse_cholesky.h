/* The numbers of a sparse Cholesky factor. The libraries that Debian has for this cannot be
 * stopped, and start threads of their own. */
#ifndef SME_LINALG_SPARSE_CHOLESKY_H
#define SME_LINALG_SPARSE_CHOLESKY_H

#include "linalg/symbolic.h"

/* Factorises the matrix whose places hold `values` (repeats add up) into `factor`, which has
 * symbolic->panel_size values. */
sme_status sme_sparse_cholesky(sme_context *context, const sme_symbolic *symbolic,
                               const double *values, double *factor, bool *positive);

/* The same, if the matrix is definite by the margin SME_SINGULAR. One that is singular but for
 * rounding may have a factor, so that alone proves nothing. */
sme_status sme_sparse_cholesky_if_definite(sme_context *context, const sme_symbolic *symbolic,
                                           const double *values, double *factor, bool *definite);

double sme_sparse_log_determinant(const sme_symbolic *symbolic, double *factor);

/* x = P L^-T y, where A = P L L^T P^T, so that x has covariance A^-1 if y has I. Overwrites y. */
void sme_sparse_solve_half(const sme_symbolic *symbolic, double *factor, double *y, double *x);

/* The same in place for each row of x, which has a column for each of A's. */
sme_status sme_sparse_solve_halves(sme_context *context, const sme_symbolic *symbolic,
                                   double *factor, sme_matrix x);

/* x = A^-1 x. `scratch` has symbolic->order values. */
void sme_sparse_solve(const sme_symbolic *symbolic, double *factor, double *x, double *scratch);

#endif
