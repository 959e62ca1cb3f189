/* Whether a matrix from elsewhere can be a covariance. */
#include "core/arena.h"
#include "linalg/dense.h"
#include "sme/covariance.h"

#include <math.h>

#define LEAST_EIGENVALUE (-1e-8)

static sme_status refuse_pair(sme_context *context, int i, int j, const char *fault) {
    sme_fail(context, SME_INVALID_DATA, "The covariance matrix %s.", fault);
    sme_blame(context, i);
    if (i != j)
        sme_blame(context, j);
    return SME_INVALID_DATA;
}

static sme_status check_diagonal(sme_context *context, size_t p, const double *w) {
    for (size_t j = 0; j < p; j++)
        if (!(w[j * p + j] >= 0 && isfinite(w[j * p + j])))
            return refuse_pair(context, (int)j, (int)j,
                               "has a variance that is negative or not finite");
    return SME_OK;
}

/* Writes the lower triangle of the correlation matrix; a constant's row is that of the identity. */
static sme_status correlate(sme_context *context, const double *w, sme_matrix r) {
    size_t p = r.rows;
    for (int j = 0; j < r.cols; j++) {
        *sme_at(r, j, j) = 1;
        for (int i = j + 1; i < r.rows; i++) {
            double value = w[(size_t)j * p + i];
            double bound = sqrt(w[i * p + i]) * sqrt(w[j * p + j]);
            if (!isfinite(value))
                return refuse_pair(context, i, j, "has an entry that is not finite");
            if (value != w[i * p + j])
                return refuse_pair(context, i, j, "is not symmetric");
            if (fabs(value) > bound * (1 - LEAST_EIGENVALUE))
                return refuse_pair(context, i, j, "implies a correlation outside [-1, 1]");
            *sme_at(r, i, j) = bound > 0 ? value / bound : 0;
        }
    }
    return SME_OK;
}

sme_status sme_covariance_check(sme_context *context, int p, const double *w) {
    if (p < 1)
        return sme_fail(context, SME_INVALID_ARGUMENT, "A covariance needs p >= 1.");
    sme_arena arena = sme_arena_open(context);
    sme_matrix r = sme_matrix_of(SME_ZEROS(&arena, double, sme_area(p, p)), p, p);
    sme_status status = r.data ? check_diagonal(context, p, w) : arena.status;
    if (status == SME_OK)
        status = correlate(context, w, r);
    bool semidefinite = false;
    if (status == SME_OK)
        status = sme_is_definite(context, r, LEAST_EIGENVALUE, &semidefinite);
    if (status == SME_OK && !semidefinite)
        status = sme_fail(context, SME_INVALID_DATA,
                          "The covariance matrix has a negative eigenvalue, so no data can have "
                          "given it. Compute it from complete rows, not pair by pair, and send it "
                          "unrounded.");
    return sme_arena_finish(&arena, status);
}
