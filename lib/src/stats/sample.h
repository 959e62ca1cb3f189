/* W as one fit sees it: on the model's vertices, and standardised if that was asked for. */
#ifndef SME_STATS_SAMPLE_H
#define SME_STATS_SAMPLE_H

#include "core/arena.h"
#include "stats/covariance.h"

/* The 1 - r^2 below which a variable is a near copy of another. An edge between them makes a fit
 * nearly singular, in the sense of sme_fit_nearly_singular. */
#define SME_NEAR_COPY 1e-6

typedef struct {
    const sme_covariance *covariance;
    int p;
    const int *variables; /* of each vertex */
    const int *places;    /* and where the covariance holds it */
    int *vertices;        /* 0..p-1 */
    double *deviations;   /* sqrt(W_vv) */
    double *scale;        /* what standardises each vertex, or NULL */
} sme_sample;

/* Takes its arrays from `arena`. */
sme_status sme_sample_open(sme_arena *arena, const sme_covariance *covariance, int p,
                           const int *variables, bool standardize, sme_sample *sample);

/* As in covariance.h, with vertices for members. `variables` is filled in here. */
sme_status sme_sample_blocks(sme_context *context, const sme_sample *sample, sme_blocks blocks,
                             double *out);
sme_status sme_sample_block(sme_context *context, const sme_sample *sample, int count,
                            const int *members, double *out);
sme_status sme_sample_entries(sme_context *context, const sme_sample *sample, sme_entries entries,
                              double *out);

/* Overwrites x. */
sme_status sme_sample_multiply(sme_context *context, const sme_sample *sample, sme_subset subset,
                               double *x, double *y);

#endif
