#include "search/hubs.h"

#include <stdlib.h>

enum {
    /* The search finds hubs of up to 20 leaves unaided, and begins to lose those of 30. At 8, the
     * busier variables of stocks and genes became hubs too, and the graphs were less likely. */
    LEAST_LEAVES = 24,
    MOST_ANCHORS = 256, /* a regression costs the cube of this */
};

sme_hubs sme_hubs_open(sme_arena *arena, int p) {
    return (sme_hubs){.is_hub = SME_ZEROS(arena, bool, p),
                      .suitors = SME_ZEROS(arena, int, p),
                      .anchors = SME_ZEROS(arena, sme_adjacency, p)};
}

static int count_leaves(const sme_graph *graph, int v) {
    int leaves = 0;
    for (int k = 0; k < graph->vertices[v].degree; k++)
        leaves += graph->vertices[graph->vertices[v].neighbours[k]].degree == 1;
    return leaves;
}

/* The other hubs have not tried the new one as a regressor, so its edges to them go, to be tried.
 */
static void promote(sme_run *run, sme_hubs *hubs, int v, bool *changed) {
    const sme_adjacency *own = &run->graph.vertices[v];
    for (int k = own->degree - 1; k >= 0; k--) {
        int b = own->neighbours[k];
        changed[b] |= hubs->is_hub[b];
        if (hubs->is_hub[b] && !sme_pairs_has(run->rules.kept, v, b))
            sme_graph_part(&run->graph, v, b);
    }
    hubs->is_hub[v] = changed[v] = true;
    hubs->count++;
}

bool sme_promote_hubs(sme_run *run, sme_hubs *hubs, bool *changed) {
    int before = hubs->count;
    for (int v = 0; v < run->p && !hubs->anchored; v++)
        if (!hubs->is_hub[v] && count_leaves(&run->graph, v) + hubs->suitors[v] >= LEAST_LEAVES)
            promote(run, hubs, v, changed);
    return hubs->count > before;
}

typedef struct {
    double weight;
    int vertex;
} candidate;

static int strongest_first(const void *left, const void *right) {
    const candidate *x = left;
    const candidate *y = right;
    return x->weight != y->weight ? (x->weight > y->weight ? -1 : 1) : x->vertex - y->vertex;
}

/* The anchors take at most half of the degrees of freedom that the other hubs leave. */
static sme_status anchor(sme_arena *arena, const sme_run *run, sme_hubs *hubs, int hub) {
    const sme_adjacency *own = &run->graph.vertices[hub];
    candidate *candidates = SME_ARRAY(arena, candidate, own->degree);
    int *anchors = SME_ARRAY(arena, int, own->degree);
    if (!anchors)
        return arena->status;
    int count = 0;
    int64_t room = sme_largest_degree(run);
    for (int k = 0; k < own->degree; k++) {
        int b = own->neighbours[k];
        if (hubs->is_hub[b])
            room--;
        else if (run->graph.vertices[b].degree > 1)
            candidates[count++] = (candidate){sme_run_weight(run, hub, b), b};
    }
    qsort(candidates, count, sizeof *candidates, strongest_first);
    count = (int)fmax(0, fmin(sme_min(count, MOST_ANCHORS), (double)room / 2));
    for (int k = 0; k < count; k++)
        anchors[k] = candidates[k].vertex;
    hubs->anchors[hub] = (sme_adjacency){count, own->degree, anchors};
    return SME_OK;
}

sme_status sme_anchor_hubs(sme_arena *arena, const sme_run *run, sme_hubs *hubs, bool *changed) {
    hubs->anchored = true;
    sme_status status = SME_OK;
    for (int v = 0; v < run->p && hubs->count > 1 && status == SME_OK; v++)
        if (hubs->is_hub[v]) {
            changed[v] = true;
            status = anchor(arena, run, hubs, v);
        }
    return status;
}

static sme_status regress_hub(sme_context *context, const sme_run *run, sme_hubs *hubs, int hub,
                              sme_regression *r) {
    const sme_adjacency *own = &run->graph.vertices[hub];
    sme_adjacency *anchors = &hubs->anchors[hub];
    sme_arena arena = sme_arena_open(context);
    int *regressors = SME_ARRAY(&arena, int, own->degree + anchors->degree);
    if (!regressors)
        return sme_arena_finish(&arena, arena.status);
    int count = 0;
    for (int k = 0; k < own->degree; k++)
        if (hubs->is_hub[own->neighbours[k]])
            regressors[count++] = own->neighbours[k];
    for (int k = 0; k < anchors->degree; k++)
        regressors[count + k] = anchors->neighbours[k];
    sme_status status = sme_regress(context, run, hub, count + anchors->degree, regressors, r);
    /* The anchors were never tried together, so they may be collinear. The weaker half then go. */
    while (status == SME_NOT_ESTIMABLE && anchors->degree > 0) {
        anchors->degree /= 2;
        status = sme_regress(context, run, hub, count + anchors->degree, regressors, r);
    }
    return sme_arena_finish(&arena, status);
}

sme_status sme_regress_vertex(sme_context *context, const sme_run *run, sme_hubs *hubs, int vertex,
                              sme_regression *r) {
    const sme_adjacency *own = &run->graph.vertices[vertex];
    return hubs->is_hub[vertex]
               ? regress_hub(context, run, hubs, vertex, r)
               : sme_regress(context, run, vertex, own->degree, own->neighbours, r);
}

void sme_thin_neighbours(sme_run *run, const sme_hubs *hubs, int vertex) {
    const sme_adjacency *own = &run->graph.vertices[vertex];
    for (;;) {
        int judged = 0;
        int weakest = -1;
        for (int k = 0; k < own->degree; k++) {
            int b = own->neighbours[k];
            if (!sme_judges(hubs, vertex, b))
                continue;
            judged++;
            if (!sme_pairs_has(run->rules.kept, vertex, b) &&
                (weakest < 0 ||
                 sme_run_weight(run, vertex, b) < sme_run_weight(run, vertex, weakest)))
                weakest = b;
        }
        if (weakest < 0 || judged <= sme_largest_degree(run))
            return;
        sme_graph_part(&run->graph, vertex, weakest);
    }
}
