/* A graph that changes edge by edge. */
#ifndef SME_SEARCH_GRAPH_H
#define SME_SEARCH_GRAPH_H

#include "model/model.h"
#include "select/rules.h"

typedef struct {
    sme_arena *arena;
    int p, edge_count;
    sme_adjacency *vertices;
    sme_pairs joined;
} sme_graph;

/* The graph takes its arrays from `arena`, now and as it grows. Both return that arena's status. */
sme_status sme_graph_open(sme_arena *arena, int p, sme_graph *graph);
sme_status sme_graph_join(sme_graph *graph, int a, int b);

void sme_graph_part(sme_graph *graph, int a, int b);

/* Gives the graph the edges of `model`, and no others. Returns its arena's status. */
sme_status sme_graph_adopt(sme_graph *graph, const sme_model *model);

/* The plain model of a set of pairs, with its edges in order. */
sme_status sme_model_of_pairs(sme_context *context, sme_pairs pairs, const int *variables,
                              sme_model **out);

#endif
