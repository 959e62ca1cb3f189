/* The partial correlations of many replicates, by edge. */
#ifndef SME_RESAMPLE_STABILITY_H
#define SME_RESAMPLE_STABILITY_H

#include "core/arena.h"
#include "sme/bootstrap.h"

typedef struct {
    int a, b; /* variables, with a < b */
    double value;
} sme_partial;

/* A zeroed one has failed. */
typedef struct {
    sme_arena arena;
    sme_partial *partials;
    int count;
} sme_replicate;

/* p bounds the variables. */
sme_status sme_stability_of(sme_context *context, int p, int count, const sme_replicate *replicates,
                            sme_stability **out);

#endif
