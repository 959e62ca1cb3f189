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
                  (sme_covariance){.source = &sme_matrix_source,
                                   .p = p,
                                   .n = n,
                                   .f = n - centered,
                                   .values = w,
                                   .held = p},
                  out);
}

sme_status sme_covariance_from_rows(sme_context *context, int p, int64_t n, const double *rows,
                                    const double *mean, const double *correction,
                                    sme_covariance **out) {
    sme_covariance covariance = {.source = &sme_rows_source,
                                 .p = p,
                                 .n = n,
                                 .f = n - (mean != NULL),
                                 .values = rows,
                                 .mean = mean,
                                 .correction = correction,
                                 .held = p};
    return create(context, covariance, out);
}

void sme_covariance_free(sme_covariance *covariance) {
    free(covariance);
}

sme_status sme_covariance_set_effective_n(sme_context *context, sme_covariance *covariance,
                                          double effective_n) {
    double shortfall = (double)covariance->n - effective_n;
    if (!(shortfall >= 0 && (double)covariance->f - shortfall >= 1))
        return sme_fail(context, SME_INVALID_ARGUMENT,
                        "An effective n must leave a degree of freedom, and cannot exceed n.");
    covariance->shortfall = shortfall;
    return SME_OK;
}

double sme_covariance_effective_n(const sme_covariance *covariance) {
    return (double)covariance->n - covariance->shortfall;
}

sme_status sme_covariance_set_selection(sme_context *context, sme_covariance *covariance,
                                        const sme_covariance *selection) {
    if (selection && selection->p != covariance->p)
        return sme_fail(context, SME_INVALID_ARGUMENT,
                        "A covariance for selection must have the same variables.");
    covariance->selection = selection;
    return SME_OK;
}

const sme_covariance *sme_covariance_selection(const sme_covariance *covariance) {
    return covariance->selection;
}

const sme_covariance *sme_covariance_for_selection(const sme_covariance *covariance) {
    return covariance->selection ? covariance->selection : covariance;
}

const double *sme_covariance_matrix(const sme_covariance *covariance) {
    return covariance->source == &sme_matrix_source ? covariance->values : NULL;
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
