/* Kruskal's algorithm, on a short list of candidates. Sorting all p^2 / 2 pairs would take more
 * memory than W, but whatever edges it starts from, Kruskal's algorithm adds only edges of the
 * maximum spanning forest, and Prim's finds those in one pass over W. */
#include "core/partition.h"
#include "search/selectors.h"
#include "select/shortlist.h"

#include <math.h>

typedef struct {
    bool reached;
    int nearest; /* among those reached, or -1 */
    double weight;
} vertex;

static sme_status span(sme_context *context, const sme_run *run, double least_weight,
                       vertex *vertices, sme_shortlist *edges) {
    sme_status status = SME_OK;
    for (int k = 0, a = 0; k < run->p && status == SME_OK; k++) {
        vertices[a].reached = true;
        int from = vertices[a].nearest;
        if (from >= 0 && vertices[a].weight >= least_weight)
            sme_offer(edges, (int64_t)sme_min(a, from) * run->p + sme_max(a, from), 0,
                      -vertices[a].weight);
        int next = -1;
        for (int b = 0; b < run->p; b++) {
            if (vertices[b].reached)
                continue;
            double weight = sme_run_weight(run, a, b);
            if (weight > vertices[b].weight) {
                vertices[b].weight = weight;
                vertices[b].nearest = a;
            }
            if (next < 0 || vertices[b].weight > vertices[next].weight)
                next = b;
        }
        a = next;
        status = sme_report(context, "tree", (double)k / run->p);
    }
    return status;
}

/* A wide run has only its marginal candidates to span. */
static void offer_candidates(const sme_run *run, double least_weight, sme_shortlist *edges) {
    for (size_t k = 0; k < sme_area(run->p, SME_CANDIDATES); k++) {
        int a = (int)(k / SME_CANDIDATES);
        sme_candidate b = run->wide.marginal[k];
        double weight =
            b.size > least_weight - 1e-5 && b.vertex >= 0 ? sme_run_weight(run, a, b.vertex) : -1;
        if (weight >= least_weight)
            sme_offer(edges, (int64_t)sme_min(a, b.vertex) * run->p + sme_max(a, b.vertex), 0,
                      -weight);
    }
}

static sme_status add_edges(sme_run *run, int *parents, const sme_heap *edges) {
    sme_graph *graph = &run->graph;
    for (int a = 0; a < run->p; a++)
        for (int k = 0; k < graph->vertices[a].degree; k++)
            sme_unite(parents, a, graph->vertices[a].neighbours[k]);
    sme_status status = SME_OK;
    for (int i = 0;
         i < edges->count && graph->edge_count < run->rules.max_edges && status == SME_OK; i++) {
        int a = (int)(edges->items[i].index / run->p);
        int b = (int)(edges->items[i].index % run->p);
        if (sme_unite(parents, a, b))
            status = sme_graph_join(graph, a, b);
    }
    return status;
}

sme_status sme_grow_forest(sme_context *context, sme_run *run, double least_weight) {
    sme_arena arena = sme_arena_open(context);
    vertex *vertices = SME_ARRAY(&arena, vertex, run->p);
    int *parents = SME_ARRAY(&arena, int, run->p);
    sme_shortlist edges;
    if (sme_shortlist_open(&arena, run->p * (run->w ? 1 : SME_CANDIDATES), 0, 0, 1, &edges) !=
        SME_OK)
        return sme_arena_finish(&arena, arena.status);
    for (int v = 0; v < run->p; v++) {
        vertices[v] = (vertex){false, -1, -1};
        parents[v] = v;
    }
    if (!run->w)
        offer_candidates(run, least_weight, &edges);
    sme_status status = run->w ? span(context, run, least_weight, vertices, &edges) : SME_OK;
    sme_shortlist_sort(&edges);
    sme_status added = add_edges(run, parents, edges.heaps); /* even if it was stopped */
    return sme_arena_finish(&arena, added == SME_OK ? status : added);
}

sme_status sme_search_tree(sme_context *context, sme_run *run) {
    sme_status status = sme_grow_forest(context, run, 0);
    run->outcome->evaluated++;
    int count = run->graph.edge_count;
    if (status == SME_OK)
        status = sme_run_note(context, run, (sme_step){"tree", count, run->p + count, NAN});
    return status;
}
