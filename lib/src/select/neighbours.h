/* The models one move from a graph. neighbours.c numbers and makes them, and neighbour_prices.c
 * prices them. The additions come first, then the drops, the joins and the splits. */
#ifndef SME_SELECT_NEIGHBOURS_H
#define SME_SELECT_NEIGHBOURS_H

#include "model/stars.h"
#include "select/candidates.h"

typedef struct {
    sme_candidates base; /* its example is the graph */
    sme_stars stars;
    int vertex_parameters; /* these come before those of the edges */
    int64_t *first_add;    /* of the edges from each vertex to later ones; one more ends them */
    int64_t first_drop;
    int64_t *first_join; /* likewise, of each parameter with later ones of its kind */
    int64_t first_split;
    int *splits; /* the entry that each takes out of its class */
} sme_neighbours;

sme_status sme_price_neighbours(sme_context *context, const sme_candidates *candidates,
                                const sme_covariance *covariance, unsigned flags,
                                sme_shortlist *list);

#endif
