#include "search/forest.h"

#include "core/partition.h"
#include "fit/problem.h"
#include "model/chordal.h"
#include "search/regression.h"
#include "search/selectors.h"

/* The cost of an MLE grows with the graph's independent cycles. With 4,600 of them among genes it
 * is five times that of the search. */
enum {
    FEW_CYCLES = 1000,
    MOST_CYCLES = 3000,
};

/* Past MOST_CYCLES the estimate decides. The forest is taken if the graph seems behind by this
 * share of what the forest gains on independence. Gene graphs that truly lost were 13 to 14%
 * behind, and a graph of five factors that truly won was 2% behind. */
#define CLEAR_LAG 0.1

/* An edge that joins two components takes f log(1 / (1 - r^2)) from -2 log L, whatever the other
 * edges are. So the best forest is the tree without the edges that gain less than the penalty. */
sme_status sme_best_forest(sme_arena *arena, const sme_run *run, double penalty,
                           sme_graph *forest) {
    sme_run rival = *run;
    sme_model *first;
    sme_status status = sme_search_first_model(arena->context, run->search, &first);
    if (status == SME_OK)
        status = sme_graph_open(arena, run->p, &rival.graph);
    if (status == SME_OK)
        status = sme_graph_adopt(&rival.graph, first);
    sme_model_free(first);
    double least_weight = sqrt(-expm1(-penalty / sme_effective_f(run->covariance)));
    if (status == SME_OK)
        status = sme_grow_forest(arena->context, &rival, least_weight);
    *forest = rival.graph;
    return status;
}

static int count_cycles(const sme_graph *graph, int *parents) {
    int cycles = graph->edge_count;
    for (int v = 0; v < graph->p; v++)
        parents[v] = v;
    for (int v = 0; v < graph->p; v++)
        for (int k = 0; k < graph->vertices[v].degree; k++)
            cycles -= sme_unite(parents, v, graph->vertices[v].neighbours[k]);
    return cycles;
}

/* The criterion, less that of independence, from each vertex's regression on its earlier neighbours
 * in a maximum cardinality search; NaN if one is singular. That is exact on a decomposable graph.
 * On the graphs found in genes, stocks, big5, factors and lattices it was always too high. */
static sme_status estimate_criterion(sme_context *context, const sme_run *run,
                                     const sme_graph *graph, double penalty, double *criterion) {
    sme_arena arena = sme_arena_open(context);
    sme_model *model;
    sme_stars stars = {0};
    sme_ordering ordering = {0};
    sme_status status = sme_model_of_pairs(context, graph->joined, run->sample.variables, &model);
    if (status == SME_OK)
        status = sme_stars_build(&arena, model, &stars);
    if (status == SME_OK)
        status = sme_order_by_cardinality(&arena, &stars, &ordering);
    sme_model_free(model);
    int *earlier = SME_ARRAY(&arena, int, stars.largest);
    if (status != SME_OK || !earlier)
        return sme_arena_finish(&arena, status == SME_OK ? arena.status : status);
    sme_regression r = {0};
    double sum = 0;
    for (int v = 0; v < run->p && status == SME_OK; v++) {
        for (int k = 0; k < ordering.earlier_count[v]; k++)
            earlier[k] = stars.members[ordering.earlier[stars.start[v] + k]];
        status = sme_regress(context, run, v, ordering.earlier_count[v], earlier, &r);
        sum += status == SME_OK ? log(r.variance / sme_run_entry(run, v, v)) : NAN;
    }
    sme_arena_close(&r.arena);
    *criterion = sme_effective_f(run->covariance) * sum + penalty * graph->edge_count;
    return sme_arena_finish(&arena, sme_excuse_no_estimate(status));
}

static sme_status take_forest(sme_context *context, sme_run *run, const sme_graph *forest) {
    sme_model *model;
    sme_status status = sme_model_of_pairs(context, forest->joined, run->sample.variables, &model);
    if (status == SME_OK)
        status = sme_graph_adopt(&run->graph, model);
    sme_model_free(model);
    int edges = forest->edge_count;
    return status == SME_OK
               ? sme_run_note(context, run, (sme_step){"forest", edges, run->p + edges, NAN})
               : status;
}

sme_status sme_screen_against_forest(sme_context *context, sme_run *run, double penalty,
                                     bool *worth_fitting) {
    sme_arena arena = sme_arena_open(context);
    int *parents = SME_ARRAY(&arena, int, run->p);
    if (!parents)
        return sme_arena_finish(&arena, arena.status);
    int cycles = count_cycles(&run->graph, parents);
    *worth_fitting = cycles <= FEW_CYCLES;
    if (*worth_fitting || !run->w)
        return sme_arena_finish(&arena, SME_OK);
    sme_graph forest;
    double own = NAN;
    double rival = NAN;
    sme_status status = sme_best_forest(&arena, run, penalty, &forest);
    if (status == SME_OK)
        status = estimate_criterion(context, run, &run->graph, penalty, &own);
    if (status == SME_OK)
        status = estimate_criterion(context, run, &forest, penalty, &rival);
    *worth_fitting = cycles <= MOST_CYCLES ? !(own < rival) : own - rival > CLEAR_LAG * fabs(rival);
    if (status == SME_OK && cycles > MOST_CYCLES && *worth_fitting)
        status = take_forest(context, run, &forest);
    return sme_arena_finish(&arena, status);
}
