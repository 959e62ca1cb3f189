#include "stats/covariance.h"

#include "core/arena.h"

#include <stdlib.h>

static sme_status create(sme_context *context, sme_covariance covariance, sme_covariance **out) {
    *out = NULL;
    if (covariance.p < 1 || covariance.f < 1 || !covariance.values)
        return sme_fail(context, SME_INVALID_ARGUMENT,
                        "A covariance needs its values, p >= 1 and a degree of freedom.");
    *out = malloc(sizeof **out);
    if (!*out)
        return sme_fail(context, SME_OUT_OF_MEMORY, "There is no memory for a covariance.");
    **out = covariance;
    return SME_OK;
}

sme_status sme_covariance_from_matrix(sme_context *context, int p, int64_t n, bool centered,
                                      const double *w, sme_covariance **out) {
    return create(context,
                  (sme_covariance){&sme_matrix_source, p, n, n - centered, w, NULL, NULL, NULL, p},
                  out);
}

sme_status sme_covariance_from_rows(sme_context *context, int p, int64_t n, const double *rows,
                                    const double *mean, const double *correction,
                                    sme_covariance **out) {
    sme_covariance covariance = {&sme_rows_source, p,    n, n - (mean != NULL), rows, mean,
                                 correction,       NULL, p};
    return create(context, covariance, out);
}

void sme_covariance_free(sme_covariance *covariance) {
    free(covariance);
}

sme_status sme_covariance_require(sme_context *context, const sme_covariance *covariance, int count,
                                  const int *variables) {
    if (count < 1)
        return sme_fail(context, SME_INVALID_ARGUMENT, "At least one variable is needed.");
    for (int k = 0; k < count; k++)
        if (variables[k] < 0 || variables[k] >= covariance->p)
            return sme_fail(context, SME_INVALID_ARGUMENT,
                            "Variable %d is not among the covariance's %d.", variables[k],
                            covariance->p);
    return SME_OK;
}

sme_status sme_covariance_block(sme_context *context, const sme_covariance *covariance, int count,
                                const int *variables, double *out) {
    sme_status status = sme_covariance_require(context, covariance, count, variables);
    if (status != SME_OK)
        return status;
    sme_arena arena = sme_arena_open(context);
    int *members = SME_ARRAY(&arena, int, count);
    if (!members)
        return arena.status;
    for (int k = 0; k < count; k++)
        members[k] = k;
    sme_blocks block = {1, (int[]){0, count}, members, (size_t[]){0, (size_t)count * count},
                        variables};
    return sme_arena_finish(&arena, covariance->source->blocks(context, covariance, block, out));
}
