/* Recognises a decomposable graph in linear time, by maximum cardinality search (Tarjan and
 * Yannakakis). */
#ifndef SME_MODEL_CHORDAL_H
#define SME_MODEL_CHORDAL_H

#include "model/stars.h"

/* The graph is decomposable just when each vertex's earlier neighbours form a clique. */
typedef struct {
    bool perfect;
    int *order;
    int *earlier_count; /* of each vertex */
    int *earlier;       /* their slots in the vertex's star, listed from that star's start */
} sme_ordering;

/* Takes its arrays from `arena`, and returns that arena's status. */
sme_status sme_order_by_cardinality(sme_arena *arena, const sme_stars *stars,
                                    sme_ordering *ordering);

#endif
