#include "search/graph.h"

#include "core/compare.h"
#include "model/builder.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_VERTICES_IN_BITS = 16384 /* whose bits take 32 MiB */
};

sme_status sme_graph_open(sme_arena *arena, int p, sme_graph *graph) {
    *graph = (sme_graph){.arena = arena, .p = p, .vertices = SME_ZEROS(arena, sme_adjacency, p)};
    graph->joined = p <= MOST_VERTICES_IN_BITS ? sme_pairs_open(arena, p)
                                               : (sme_pairs){.p = p, .vertices = graph->vertices};
    return arena->status;
}

/* An outgrown list stays in the arena. Together they are no larger than the last. */
static bool make_room(sme_arena *arena, sme_adjacency *vertex) {
    if (vertex->degree < vertex->capacity)
        return true;
    int *grown = SME_ARRAY(arena, int, 2 * vertex->capacity + 6);
    if (!grown)
        return false;
    if (vertex->degree > 0)
        memcpy(grown, vertex->neighbours, vertex->degree * sizeof *grown);
    vertex->neighbours = grown;
    vertex->capacity = 2 * vertex->capacity + 6;
    return true;
}

sme_status sme_graph_join(sme_graph *graph, int a, int b) {
    sme_adjacency *from = &graph->vertices[a];
    sme_adjacency *to = &graph->vertices[b];
    if (!make_room(graph->arena, from) || !make_room(graph->arena, to))
        return graph->arena->status;
    from->neighbours[from->degree++] = b;
    to->neighbours[to->degree++] = a;
    if (graph->joined.bits)
        sme_pairs_toggle(graph->joined, a, b);
    graph->edge_count++;
    return SME_OK;
}

static void forget(sme_graph *graph, int a, int b) {
    sme_adjacency *vertex = &graph->vertices[a];
    int place = 0;
    while (vertex->neighbours[place] != b)
        place++;
    vertex->neighbours[place] = vertex->neighbours[--vertex->degree];
}

void sme_graph_part(sme_graph *graph, int a, int b) {
    forget(graph, a, b);
    forget(graph, b, a);
    if (graph->joined.bits)
        sme_pairs_toggle(graph->joined, a, b);
    graph->edge_count--;
}

sme_status sme_graph_adopt(sme_graph *graph, const sme_model *model) {
    for (int a = 0; a < graph->p; a++)
        while (graph->vertices[a].degree > 0)
            sme_graph_part(graph, a, graph->vertices[a].neighbours[0]);
    sme_status status = SME_OK;
    for (int e = model->p; e < model->entry_count && status == SME_OK; e++)
        status = sme_graph_join(graph, model->rows[e], model->cols[e]);
    return status;
}

static sme_status add_listed_edges(sme_context *context, sme_pairs pairs, sme_builder *builder) {
    sme_arena arena = sme_arena_open(context);
    int *later = SME_ARRAY(&arena, int, pairs.p);
    sme_status status = arena.status;
    for (int a = 0; a < (int)pairs.p && status == SME_OK; a++) {
        int count = 0;
        for (int k = 0; k < pairs.vertices[a].degree; k++)
            if (pairs.vertices[a].neighbours[k] > a)
                later[count++] = pairs.vertices[a].neighbours[k];
        qsort(later, count, sizeof *later, sme_compare_ints);
        for (int k = 0; k < count && status == SME_OK; k++)
            status = sme_builder_add_edge(context, builder, a, later[k]);
    }
    return sme_arena_finish(&arena, status);
}

sme_status sme_model_of_pairs(sme_context *context, sme_pairs pairs, const int *variables,
                              sme_model **out) {
    sme_builder *builder;
    sme_status status = sme_builder_new(context, (int)pairs.p, variables, &builder);
    if (status == SME_OK && !pairs.bits)
        status = add_listed_edges(context, pairs, builder);
    for (size_t byte = 0; pairs.bits && byte <= pairs.p * pairs.p / 8 && status == SME_OK; byte++)
        for (unsigned bits = pairs.bits[byte]; bits && status == SME_OK; bits &= bits - 1) {
            size_t at = 8 * byte + __builtin_ctz(bits);
            if (at / pairs.p < at % pairs.p)
                status = sme_builder_add_edge(context, builder, (int)(at / pairs.p),
                                              (int)(at % pairs.p));
        }
    return sme_finish_labelled(context, builder, status, out);
}
