/* The SME of a plain graph, kept exact as edges come and go.
 *
 * Each change needs one product with M^-1, of a vector that is zero beyond two stars. M^-1 decays
 * along the graph, so conjugate gradients find it on a small region, which grows as they go: a
 * change costs the same however large the graph is. theta, the score and the diagonal of M^-1 then
 * have updates of rank one. */
#ifndef SME_SEARCH_INCREMENTAL_H
#define SME_SEARCH_INCREMENTAL_H

#include "search/run.h"

/* Parameter v < p is a vertex. An edge keeps its number until the end, even if it is dropped. */
typedef struct {
    double residual, direction, product, solution; /* of the current solve */
    double scale;                                  /* 1 / M_uu */
    double theta, variance;                        /* the latter is (M^-1)_uu */
    int a, b;
    bool reached, dropped;
} sme_parameter;

typedef struct {
    sme_arena arena;
    const sme_run *run;
    double *units; /* what each vertex is multiplied by */
    double *scratch;
    struct sme_star *stars;
    sme_parameter *parameters;
    int count, capacity;
    int *reached, *active; /* the parameters and the stars of the current solve */
    int reached_count, active_count;
    double score;
    double condition;               /* of M, scaled: the largest length / schur so far */
    double gradient, schur, length; /* of the edge that was last priced */
} sme_incremental;

/* Starts with no edges. Close the arena even if this fails. */
sme_status sme_incremental_open(sme_context *context, const sme_run *run, sme_incremental *sme);

/* How much a new edge would lower the score, or NaN if the graph would not be estimable. */
sme_status sme_incremental_price(sme_context *context, sme_incremental *sme, int a, int b,
                                 double *gain);

/* Adds the edge that was just priced. */
sme_status sme_incremental_add(sme_incremental *sme, int a, int b);

/* How much dropping an edge would raise the score. */
static inline double sme_incremental_loss(const sme_parameter *edge) {
    return edge->theta * edge->theta / (2 * edge->variance);
}

sme_status sme_incremental_drop(sme_context *context, sme_incremental *sme, int parameter);

#endif
