#include "ingest/matrix.h"

#include <math.h>
#include <stdlib.h>

/* Programs that compute the two triangles apart, such as numpy.corrcoef, round them differently. */
#define ROUNDING 1e-12

bool matrix_begin(draft *out, int p, problem *error) {
    if (!draft_begin_statistics(out, p, error) || !draft_require_matrices(out, 2, error))
        return false;
    out->statistics->w = out->statistics->matrix = malloc((size_t)p * p * sizeof(double));
    return out->statistics->matrix || fail_memory(error);
}

/* A larger difference is left for the check to refuse. */
static void even_out_rounding(size_t p, double *w) {
    for (size_t i = 0; i < p; i++)
        for (size_t j = 0; j < i; j++) {
            double difference = w[j * p + i] - w[i * p + j];
            if (difference != 0 &&
                fabs(difference) <= ROUNDING * sqrt(w[i * p + i]) * sqrt(w[j * p + j]))
                w[j * p + i] = w[i * p + j] += difference / 2;
        }
}

bool matrix_finish(draft *out, const double *mean, problem *error) {
    int p = out->record.p;
    out->record.has_mean = mean != NULL;
    if (mean)
        memcpy(out->statistics->mean, mean, p * sizeof *mean);
    even_out_rounding(p, out->statistics->matrix);
    return names_add_numbered(&out->names, p, error) &&
           computation_check(out->work, sme_covariance_check(out->work->sme, p, out->statistics->w),
                             &out->names, error);
}
