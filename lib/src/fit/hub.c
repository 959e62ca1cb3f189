/* Cholesky's method with pivoting, which reads one column of W for each of F. */
#include "fit/hub.h"

#include "linalg/blas.h"
#include "linalg/vector.h"

#include <math.h>
#include <string.h>

/* The share of each variance that F may leave out, which bounds the error of every correlation. It
 * is above what rounding leaves of a singular W, and below the score solver's tolerance. */
#define NEGLIGIBLE 2e-13

/* Conjugate gradients take about this many products on a hub. */
#define PRODUCTS 100

typedef struct {
    const sme_sample *sample;
    const int *members;
    int *repeated; /* the pivot, once for each member */
    double *left;  /* the share of each member's variance that F does not yet explain */
} factorisation;

/* Returns -1 if nothing is left, on either side of zero. */
static int find_pivot(const factorisation *job, int size) {
    int pivot = 0;
    for (int i = 1; i < size; i++)
        pivot = fabs(job->left[i]) > fabs(job->left[pivot]) ? i : pivot;
    return fabs(job->left[pivot]) <= NEGLIGIBLE ? -1 : pivot;
}

static sme_status add_column(sme_context *context, const factorisation *job, int pivot,
                             sme_matrix *f) {
    const double *deviations = job->sample->deviations;
    double *column = sme_at(*f, 0, f->cols);
    for (int i = 0; i < f->rows; i++)
        job->repeated[i] = job->members[pivot];
    sme_status status = sme_sample_entries(
        context, job->sample, (sme_entries){f->rows, job->repeated, job->members, NULL}, column);
    if (status != SME_OK)
        return status;
    for (int j = 0; j < f->cols; j++)
        sme_add_multiple(f->rows, -*sme_at(*f, pivot, j), sme_at(*f, 0, j), column);
    double root = sqrt(job->left[pivot]) * deviations[job->members[pivot]];
    for (int i = 0; i < f->rows; i++) {
        double deviation = deviations[job->members[i]];
        column[i] /= root;
        job->left[i] -= deviation > 0 ? column[i] / deviation * (column[i] / deviation) : 0;
    }
    f->cols++;
    return sme_poll(context);
}

sme_status sme_factor_hub(sme_arena *arena, const sme_sample *sample, int size, const int *members,
                          sme_matrix *factor) {
    *factor = (sme_matrix){0};
    double rank = (double)sample->covariance->f;
    if (sample->covariance->source != &sme_matrix_source ||
        rank * rank / 2 + PRODUCTS * rank > PRODUCTS * (double)size / 2)
        return SME_OK;
    factorisation job = {sample, members, SME_ARRAY(arena, int, size),
                         SME_ARRAY(arena, double, size)};
    sme_matrix f = sme_matrix_of(SME_ARRAY(arena, double, sme_area(size, (size_t)rank)), size, 0);
    if (!f.data)
        return arena->status;
    for (int i = 0; i < size; i++)
        job.left[i] = sample->deviations[members[i]] > 0;
    for (int pivot; (pivot = find_pivot(&job, size)) >= 0;) {
        if (f.cols == rank || job.left[pivot] < 0)
            return SME_OK;
        sme_status status = add_column(arena->context, &job, pivot, &f);
        if (status != SME_OK)
            return status;
    }
    *factor = f;
    return SME_OK;
}

void sme_multiply_hub(sme_matrix factor, const double *x, double *y) {
    memset(y, 0, factor.rows * sizeof *y);
    for (int j = 0; j < factor.cols; j++) {
        const double *column = sme_at(factor, 0, j);
        sme_add_multiple(factor.rows, sme_ddot(factor.rows, column, x), column, y);
    }
}
