#include "stats/sample.h"

#include <math.h>

/* The solvers form products of two variances, and these must not overflow. */
#define LARGEST_VARIANCE 1e120

static bool is_out_of_range(double variance) {
    return variance != 0 && !(variance >= 1 / LARGEST_VARIANCE && variance <= LARGEST_VARIANCE);
}

static bool is_zero(double variance) {
    return variance == 0;
}

static sme_status refuse_any(sme_context *context, const sme_sample *sample,
                             bool (*is_bad)(double variance), sme_status refusal,
                             const char *message) {
    sme_status status = SME_OK;
    for (int v = 0; v < sample->p; v++) {
        if (!is_bad(sample->deviations[v]))
            continue;
        if (status == SME_OK)
            status = refusal == SME_NOT_ESTIMABLE ? sme_refuse(context, SME_CONSTANT, "%s", message)
                                                  : sme_fail(context, refusal, "%s", message);
        sme_blame(context, sample->variables[v]);
    }
    return status;
}

/* Leaves the variances in `deviations`. */
static sme_status read_variances(sme_context *context, sme_sample *sample) {
    const sme_covariance *covariance = sample->covariance;
    sme_entries diagonal = {sample->p, sample->vertices, sample->vertices, sample->places};
    sme_status status =
        covariance->source->entries(context, covariance, diagonal, sample->deviations);
    if (status == SME_OK)
        status = refuse_any(context, sample, is_out_of_range, SME_INVALID_DATA,
                            "A variance is outside [1e-120, 1e120]. Rescale the variable.");
    if (status == SME_OK && sample->scale)
        status =
            refuse_any(context, sample, is_zero, SME_NOT_ESTIMABLE,
                       "A constant variable cannot be standardised. Leave it out of the model.");
    return status;
}

sme_status sme_sample_open(sme_arena *arena, const sme_covariance *covariance, int p,
                           const int *variables, bool standardize, sme_sample *sample) {
    sme_status status = sme_covariance_require(arena->context, covariance, p, variables);
    if (status != SME_OK)
        return status;
    *sample = (sme_sample){.covariance = covariance,
                           .p = p,
                           .variables = variables,
                           .vertices = SME_ARRAY(arena, int, p),
                           .deviations = SME_ARRAY(arena, double, p),
                           .scale = standardize ? SME_ARRAY(arena, double, p) : NULL};
    int *places = covariance->places ? SME_ARRAY(arena, int, p) : NULL;
    if (arena->status != SME_OK)
        return arena->status;
    sample->places = places ? places : variables;
    for (int v = 0; v < p; v++) {
        sample->vertices[v] = v;
        if (places)
            places[v] = covariance->places[variables[v]];
    }
    status = read_variances(arena->context, sample);
    for (int v = 0; v < p && status == SME_OK; v++) {
        double deviation = sqrt(sample->deviations[v]);
        sample->deviations[v] = standardize ? 1 : deviation;
        if (standardize)
            sample->scale[v] = 1 / deviation;
    }
    return status;
}

static void standardise_block(const double *scale, int size, const int *members, double *block) {
    for (int j = 0; j < size; j++)
        for (int i = 0; i < size; i++)
            *block++ *= scale[members[i]] * scale[members[j]];
}

sme_status sme_sample_blocks(sme_context *context, const sme_sample *sample, sme_blocks blocks,
                             double *out) {
    blocks.variables = sample->places;
    sme_status status =
        sample->covariance->source->blocks(context, sample->covariance, blocks, out);
    for (int b = 0; sample->scale && status == SME_OK && b < blocks.count; b++)
        if (blocks.offsets[b] < blocks.offsets[b + 1])
            standardise_block(sample->scale, blocks.start[b + 1] - blocks.start[b],
                              blocks.members + blocks.start[b], out + blocks.offsets[b]);
    return status;
}

sme_status sme_sample_block(sme_context *context, const sme_sample *sample, int count,
                            const int *members, double *out) {
    sme_blocks block = {1, (int[]){0, count}, members, (size_t[]){0, (size_t)count * count}, NULL};
    return sme_sample_blocks(context, sample, block, out);
}

sme_status sme_sample_entries(sme_context *context, const sme_sample *sample, sme_entries entries,
                              double *out) {
    entries.variables = sample->places;
    sme_status status =
        sample->covariance->source->entries(context, sample->covariance, entries, out);
    for (int e = 0; sample->scale && status == SME_OK && e < entries.count; e++)
        out[e] *= sample->scale[entries.rows[e]] * sample->scale[entries.cols[e]];
    return status;
}

static void standardise_vector(const sme_sample *sample, sme_subset subset, double *x) {
    for (int k = 0; sample->scale && k < subset.count; k++)
        x[k] *= sample->scale[subset.members[k]];
}

sme_status sme_sample_multiply(sme_context *context, const sme_sample *sample, sme_subset subset,
                               double *x, double *y) {
    subset.variables = sample->places;
    standardise_vector(sample, subset, x);
    sme_status status =
        sample->covariance->source->multiply(context, sample->covariance, subset, x, y);
    standardise_vector(sample, subset, y);
    return status;
}
