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
    bool approximate;
    double charge; /* what an edge had to gain in -2 log L, or NaN */
} sme_replicate;

typedef struct {
    int a, b;
    size_t first; /* of its values among the partials */
    int count;
    double estimate;
} sme_stable_edge;

/* Why replicates failed. */
typedef struct {
    sme_status status;
    sme_cause cause;
    char message[SME_MESSAGE_SIZE];
    bool *involved; /* for each variable */
} sme_failure;

struct sme_stability {
    sme_arena arena;
    int p;
    sme_resampling_scheme scheme;
    int succeeded, failed, approximate;
    double chance_edges;
    sme_failure failure;
    sme_partial *partials; /* by edge, and then by value */
    size_t *runs;          /* where each variable's begin, as `a` */
    sme_stable_edge *edges;
    size_t edge_count;
};

/* p bounds the variables. `whole` is the result on all the rows, whose partials this sorts. The
 * scheme, the chance edges and the failure are left to the caller. */
sme_status sme_stability_of(sme_context *context, int p, int count, const sme_replicate *replicates,
                            const sme_replicate *whole, sme_stability **out);

#endif
