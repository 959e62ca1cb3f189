/* A hub is a variable that stands behind many others, its leaves. Together the leaves determine
 * the hub almost exactly, so its own regression finds little use for any one of them, and they may
 * outnumber the rows. A leaf's regression sees the edge as the likelihood does.
 *
 * So the stepwise search judges an edge between a hub and another variable at that other end alone.
 * A hub is regressed only to judge its edges to other hubs. */
#ifndef SME_SEARCH_HUBS_H
#define SME_SEARCH_HUBS_H

#include "search/regression.h"

typedef struct {
    int count;
    bool *is_hub;
    int *suitors; /* of each vertex: how many others want it as their next neighbour */
    /* Of each hub: the variables, other than hubs, that it is regressed on. */
    sme_adjacency *anchors;
    bool anchored;
} sme_hubs;

/* Takes its arrays from `arena`, whose status tells how that went. */
sme_hubs sme_hubs_open(sme_arena *arena, int p);

/* Makes a hub of each vertex with enough leaves and suitors, and marks it as `changed`. Returns
 * whether it made any. Once the hubs are anchored it makes none. */
bool sme_promote_hubs(sme_run *run, sme_hubs *hubs, bool *changed);

/* Two hubs may be correlated only through other variables. This gives each hub those of its present
 * neighbours that lead anywhere else as anchors, and marks it as `changed`. */
sme_status sme_anchor_hubs(sme_arena *arena, const sme_run *run, sme_hubs *hubs, bool *changed);

/* Whether a's regression has a say on the pair. */
static inline bool sme_judges(const sme_hubs *hubs, int a, int b) {
    return !hubs->is_hub[a] || hubs->is_hub[b];
}

/* Regresses a hub on its anchors and the hubs among its neighbours, and any other vertex on all its
 * neighbours. */
sme_status sme_regress_vertex(sme_context *context, const sme_run *run, sme_hubs *hubs, int vertex,
                              sme_regression *r);

/* A start can give a vertex more neighbours than it can be regressed on. It loses the weakest. */
void sme_thin_neighbours(sme_run *run, const sme_hubs *hubs, int vertex);

#endif
