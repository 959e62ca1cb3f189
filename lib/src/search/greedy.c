/* The search of Forbes and Lauritzen: a tree, then forward by squared correlation until the first
 * failure, then backward. */
#include "core/parallel.h"
#include "search/incremental.h"
#include "search/selectors.h"
#include "select/shortlist.h"
#include "sme/screen.h"

typedef struct {
    sme_run *run;
    sme_incremental sme;
    double penalty;
    sme_shortlist pairs; /* the next to be tried */
} greedy;

static sme_status note(sme_context *context, const greedy *g, const char *phase) {
    int edges = g->run->graph.edge_count;
    int dimension = g->run->p + edges;
    return sme_run_note(context, g->run,
                        (sme_step){phase, edges, dimension, g->sme.score + g->penalty * dimension});
}

static sme_status load_edge(sme_context *context, greedy *g, int a, int b) {
    double gain = NAN;
    sme_status status = sme_incremental_price(context, &g->sme, a, b, &gain);
    if (status != SME_OK)
        return status;
    if (!isnan(gain))
        return sme_incremental_add(&g->sme, a, b);
    if (!sme_pairs_has(g->run->rules.kept, a, b) && !sme_run_has_start(g->run)) {
        sme_graph_part(&g->run->graph, a, b); /* the tree's own choice */
        return SME_OK;
    }
    sme_refuse(context, SME_LINEAR_DEPENDENCE,
               "The start is too near singular to search from. Give fewer edges.");
    sme_blame(context, g->run->sample.variables[a]);
    sme_blame(context, g->run->sample.variables[b]);
    return SME_NOT_ESTIMABLE;
}

static sme_status load_graph(sme_context *context, greedy *g) {
    const sme_graph *graph = &g->run->graph;
    sme_status status = SME_OK;
    for (int a = 0; a < graph->p && status == SME_OK; a++) {
        status = sme_report(context, "start", (double)a / graph->p);
        for (int k = graph->vertices[a].degree - 1; k >= 0 && status == SME_OK; k--)
            if (graph->vertices[a].neighbours[k] < a)
                status = load_edge(context, g, a, graph->vertices[a].neighbours[k]);
    }
    return status == SME_OK ? note(context, g, "start") : status;
}

static sme_status offer_pairs(sme_context *context, void *argument, size_t begin, size_t end) {
    (void)context;
    greedy *g = argument;
    const sme_run *run = g->run;
    for (int a = (int)begin; a < (int)end; a++)
        for (int b = a + 1; b < run->p; b++) {
            double weight = sme_run_weight(run, a, b);
            if (weight >= 0 && !sme_pairs_has(run->graph.joined, a, b))
                sme_offer(&g->pairs, (int64_t)a * run->p + b, 0, -weight);
        }
    return SME_OK;
}

static sme_status try_pair(sme_context *context, greedy *g, int64_t index, bool *added) {
    sme_run *run = g->run;
    int a = (int)(index / run->p);
    int b = (int)(index % run->p);
    double gain = NAN;
    sme_status status = sme_incremental_price(context, &g->sme, a, b, &gain);
    run->outcome->evaluated++;
    *added = status == SME_OK && gain > g->penalty;
    if (!*added)
        return status;
    status = sme_incremental_add(&g->sme, a, b);
    if (status == SME_OK)
        status = sme_graph_join(&run->graph, a, b);
    return status == SME_OK ? note(context, g, "forward") : status;
}

/* Tries the `count` most correlated pairs that are not edges. `more` if all were added. */
static sme_status go_forward(sme_context *context, greedy *g, int count, bool *more) {
    const sme_run *run = g->run;
    sme_arena arena = sme_arena_open(context);
    sme_status status = sme_shortlist_open(&arena, count, 0, 0, 1, &g->pairs);
    if (status == SME_OK)
        status = sme_parallel_steps(context, run->p, sme_grain(run->p, (double)run->p * run->p),
                                    offer_pairs, g);
    if (status != SME_OK)
        return sme_arena_finish(&arena, status);
    sme_shortlist_sort(&g->pairs);
    const sme_heap *pairs = g->pairs.heaps;
    for (int i = 0; i < pairs->count && *more && status == SME_OK; i++) {
        status = sme_report(context, "forward", (double)i / count);
        *more = run->graph.edge_count < run->rules.max_edges;
        if (status == SME_OK && *more)
            status = try_pair(context, g, pairs->items[i].index, more);
    }
    *more &= pairs->count == count;
    return sme_arena_finish(&arena, status);
}

/* The edge whose loss is least, if that is below the penalty; otherwise -1. */
static int find_weakest(const greedy *g) {
    int weakest = -1;
    double least = g->penalty;
    for (int u = g->run->p; u < g->sme.count; u++) {
        const sme_parameter *edge = &g->sme.parameters[u];
        if (edge->dropped || sme_pairs_has(g->run->rules.kept, edge->a, edge->b))
            continue;
        g->run->outcome->evaluated++;
        if (sme_incremental_loss(edge) < least) {
            least = sme_incremental_loss(edge);
            weakest = u;
        }
    }
    return weakest;
}

static sme_status go_backward(sme_context *context, greedy *g) {
    sme_status status = sme_report(context, "backward", 0);
    for (int u; status == SME_OK && (u = find_weakest(g)) >= 0;) {
        status = sme_incremental_drop(context, &g->sme, u);
        if (status != SME_OK)
            break;
        sme_graph_part(&g->run->graph, g->sme.parameters[u].a, g->sme.parameters[u].b);
        status = note(context, g, "backward");
    }
    return status;
}

sme_status sme_search_greedy(sme_context *context, sme_run *run) {
    greedy g = {.run = run, .penalty = run->search->penalty};
    if (isnan(g.penalty))
        g.penalty = sme_penalty_paper_for(run->covariance, run->p);
    run->outcome->penalty = g.penalty;
    sme_status status = sme_run_has_start(run) ? SME_OK : sme_search_tree(context, run);
    if (status == SME_OK)
        status = sme_incremental_open(context, run, &g.sme);
    if (status == SME_OK)
        status = load_graph(context, &g);
    for (bool more = true; more && status == SME_OK;)
        status = go_forward(context, &g, run->p + run->graph.edge_count, &more);
    return sme_arena_finish(&g.sme.arena, status == SME_OK ? go_backward(context, &g) : status);
}
