/* Minimises (n / 2) sum_v log(the share of v's variance that its neighbours leave) + penalty *
 * edges.
 *
 * An edge changes the terms of its two ends alone. So moves that share no vertex add up exactly,
 * each round lowers the objective, and only the vertices that it touched need to be looked at
 * again. The exception is a hub: see hubs.h. */
#include "core/parallel.h"
#include "search/blocks.h"
#include "search/copies.h"
#include "search/hubs.h"
#include "search/likelihood.h"
#include "search/selectors.h"
#include "search/threshold.h"

#include <stdlib.h>
#include <string.h>

/* A move must gain this, so that rounding cannot make an edge come and go for ever. */
#define LEAST_GAIN 1e-6

typedef struct {
    double statistic;
    int a, b; /* b is -1 where there is no move */
} move;

typedef struct {
    sme_run *run;
    double penalty;
    bool lowers_penalty;
    double least_penalty; /* that it can come to */
    int rounds;
    sme_hubs hubs;
    sme_regression *regressions;
    move *best;         /* each vertex's best new edge */
    move *adds, *drops; /* of a round */
    bool *changed;
    int *listed, listed_count; /* the vertices to work on */
} stepwise;

static sme_status regress_listed(sme_context *context, void *argument, size_t begin, size_t end) {
    stepwise *s = argument;
    sme_status status = SME_OK;
    for (size_t i = begin; i < end && status == SME_OK; i++)
        status = sme_regress_vertex(context, s->run, &s->hubs, s->listed[i],
                                    &s->regressions[s->listed[i]]);
    return status;
}

static void consider(const stepwise *s, int b, move *best) {
    const sme_run *run = s->run;
    if (!sme_run_may_join(run, best->a, b))
        return;
    double own = sme_regression_try(run, &s->regressions[best->a], b);
    double other = own < 0 || !sme_judges(&s->hubs, b, best->a)
                       ? own
                       : sme_regression_try(run, &s->regressions[b], best->a);
    double statistic = -run->n / 2 * log((1 - own) * (1 - other));
    if (other >= 0 && statistic > best->statistic)
        *best = (move){statistic, best->a, b};
}

static void consider_candidates(const stepwise *s, move *best) {
    const sme_run *run = s->run;
    const sme_candidate *lists[] = {run->wide.marginal, run->wide.residual};
    for (int k = 0; k < 2 * SME_CANDIDATES; k++) {
        int b = lists[k % 2][sme_area(best->a, SME_CANDIDATES) + k / 2].vertex;
        if (b >= 0)
            consider(s, b, best);
    }
}

/* A mean above the bar has one end above it, so each end need only follow up its own. */
static move find_best_edge(const stepwise *s, int a) {
    const sme_run *run = s->run;
    move best = {s->least_penalty, a, -1};
    if (s->hubs.is_hub[a]) {
        for (int b = 0; b < run->p; b++)
            if (s->hubs.is_hub[b])
                consider(s, b, &best);
        return best;
    }
    if (!run->w) {
        consider_candidates(s, &best);
        return best;
    }
    double bar = -expm1(-best.statistic / run->n); /* as an r^2 */
    for (int first = 0; first < run->p; first += SME_SCANNED_TOGETHER) {
        double numerators[SME_SCANNED_TOGETHER];
        double denominators[SME_SCANNED_TOGETHER];
        int count = sme_min(SME_SCANNED_TOGETHER, run->p - first);
        sme_regression_scan(run, &s->regressions[a], first, count, numerators, denominators);
        for (int t = 0; t < count; t++)
            if (numerators[t] > bar * denominators[t]) {
                consider(s, first + t, &best);
                bar = -expm1(-best.statistic / run->n);
            }
    }
    return best;
}

static sme_status scan_listed(sme_context *context, void *argument, size_t begin, size_t end) {
    (void)context;
    const stepwise *s = argument;
    for (size_t i = begin; i < end; i++)
        s->best[s->listed[i]] = find_best_edge(s, s->listed[i]);
    return SME_OK;
}

static sme_status for_listed(sme_context *context, stepwise *s, double length, sme_step_fn body) {
    double star = 1 + 2.0 * s->run->graph.edge_count / s->run->p;
    size_t grain = sme_grain(s->listed_count, s->listed_count * star * star * (length + star) / 2);
    return sme_parallel_steps(context, s->listed_count, grain, body, s);
}

/* Brings up to date what the last round touched, or every vertex's best edge if `all`. */
static sme_status refresh(sme_context *context, stepwise *s, bool all) {
    int p = s->run->p;
    s->listed_count = 0;
    for (int v = 0; v < p; v++)
        if (s->changed[v])
            s->listed[s->listed_count++] = v;
    sme_status status = for_listed(context, s, 100, regress_listed);
    s->listed_count = 0;
    for (int v = 0; v < p; v++)
        if (all || s->changed[v] || (s->best[v].b >= 0 && s->changed[s->best[v].b]))
            s->listed[s->listed_count++] = v;
    for (int v = 0; v < p; v++)
        s->changed[v] = false;
    s->run->outcome->evaluated +=
        (int64_t)s->listed_count * (s->run->w ? p - 1 : 2 * SME_CANDIDATES);
    double length = s->run->w ? p : (double)SME_CANDIDATES * s->run->wide.n;
    return status == SME_OK ? for_listed(context, s, length, scan_listed) : status;
}

/* Of an edge that a judges, or infinity if it must be kept. */
static double edge_statistic(const stepwise *s, int a, int b) {
    if (sme_pairs_has(s->run->rules.kept, a, b))
        return INFINITY;
    double own = sme_regression_statistic(&s->regressions[a], b);
    return sme_judges(&s->hubs, b, a) ? (own + sme_regression_statistic(&s->regressions[b], a)) / 2
                                      : own;
}

static int compare_moves(const void *x, const void *y) {
    const move *a = x;
    const move *b = y;
    return a->statistic != b->statistic ? (a->statistic < b->statistic ? -1 : 1) : a->a - b->a;
}

/* A leaf's false edges to other leaves weaken its edge to the hub, so those that are below the
 * penalty go before that one does. While the penalty is liberal a leaf may have several, and it
 * keeps its hub: without the hub they would look true. */
static move find_weakest_edge(const stepwise *s, int a) {
    const sme_adjacency *own = &s->run->graph.vertices[a];
    move to_hub = {INFINITY, a, -1};
    move other = to_hub;
    for (int k = 0; k < own->degree; k++) {
        int b = own->neighbours[k];
        move drop = {sme_judges(&s->hubs, a, b) ? edge_statistic(s, a, b) : INFINITY, a, b};
        move *weakest = sme_judges(&s->hubs, b, a) ? &other : &to_hub;
        if (drop.statistic < weakest->statistic)
            *weakest = drop;
    }
    return s->lowers_penalty || other.statistic < fmax(s->penalty - LEAST_GAIN, to_hub.statistic)
               ? other
               : to_hub;
}

/* Each vertex's weakest edge and its best new one, in increasing order. */
static void list_moves(const stepwise *s) {
    const sme_graph *graph = &s->run->graph;
    for (int a = 0; a < graph->p; a++) {
        s->adds[a] = s->best[a];
        s->drops[a] = find_weakest_edge(s, a);
    }
    qsort(s->adds, graph->p, sizeof(move), compare_moves);
    qsort(s->drops, graph->p, sizeof(move), compare_moves);
}

/* Marks the regressions that the move changes. So a hub can gain all its leaves in one round. */
static void mark(const stepwise *s, move m, bool changed) {
    s->changed[m.a] = changed;
    if (sme_judges(&s->hubs, m.b, m.a))
        s->changed[m.b] = changed;
}

static bool claim(const stepwise *s, move m) {
    if (m.b < 0 || s->changed[m.a] || (s->changed[m.b] && sme_judges(&s->hubs, m.b, m.a)))
        return false;
    mark(s, m, true);
    return true;
}

/* Drops the weakest edge that is free to move, if it is below `bar`. */
static bool drop_next(const stepwise *s, int *next, double bar) {
    for (; *next < s->run->p && s->drops[*next].statistic < bar - LEAST_GAIN; ++*next)
        if (claim(s, s->drops[*next])) {
            sme_graph_part(&s->run->graph, s->drops[*next].a, s->drops[*next].b);
            return true;
        }
    return false;
}

/* At the limit on edges, a new one takes the place of a weaker. */
static sme_status make_moves(const stepwise *s, bool *moved) {
    sme_graph *graph = &s->run->graph;
    int next_drop = 0;
    *moved = false;
    while (drop_next(s, &next_drop, s->penalty))
        *moved = true;
    sme_status status = SME_OK;
    for (int i = graph->p - 1; i >= 0 && s->adds[i].statistic > s->penalty && status == SME_OK;
         i--) {
        move add = s->adds[i];
        if (!claim(s, add))
            continue;
        /* The objective counts half of a leaf's edge, and an exchange must still lower it. */
        double bar =
            sme_judges(&s->hubs, add.b, add.a) ? add.statistic : (add.statistic + s->penalty) / 2;
        if (graph->edge_count >= s->run->rules.max_edges && !drop_next(s, &next_drop, bar)) {
            mark(s, add, false);
            break;
        }
        status = sme_graph_join(graph, add.a, add.b);
        *moved = true;
    }
    return status;
}

static sme_status note(sme_context *context, const stepwise *s) {
    const sme_run *run = s->run;
    int edges = run->graph.edge_count;
    double objective = 0;
    for (int v = 0; v < run->p; v++) {
        const sme_regression *r = &s->regressions[v];
        int judged = r->size - s->hubs.anchors[v].degree;
        objective +=
            (s->penalty * judged + run->n * log(r->variance / sme_run_entry(run, v, v))) / 2;
    }
    return sme_run_note(context, run, (sme_step){"stepwise", edges, run->p + edges, objective});
}

static sme_status find_hubs(sme_context *context, stepwise *s) {
    int p = s->run->p;
    memset(s->hubs.suitors, 0, p * sizeof(int));
    for (int v = 0; v < p; v++)
        if (s->best[v].b >= 0 && s->best[v].statistic > s->penalty)
            s->hubs.suitors[s->best[v].b]++;
    return sme_promote_hubs(s->run, &s->hubs, s->changed) ? refresh(context, s, false) : SME_OK;
}

/* The number of rounds is not known ahead. Sparse data take about 20, and thousands of genes 100.
 */
static sme_status report_round(sme_context *context, stepwise *s) {
    const double halfway = 30;
    s->rounds++;
    return sme_report(context, "stepwise", s->rounds / (s->rounds + halfway));
}

/* A change at one end can lift a pair that only the other end would see, so it ends only when a
 * look at every vertex finds nothing. */
static sme_status descend(sme_context *context, stepwise *s) {
    sme_status status = SME_OK;
    for (bool all_fresh = true, moved = false; status == SME_OK; all_fresh = !moved) {
        if (s->lowers_penalty)
            s->penalty = fmin(s->penalty, sme_liberal_threshold(s->run));
        s->run->outcome->penalty = s->penalty / s->run->n;
        status = find_hubs(context, s);
        if (status != SME_OK)
            break;
        list_moves(s);
        status = make_moves(s, &moved);
        if (status != SME_OK || (!moved && all_fresh))
            break;
        status = refresh(context, s, !moved);
        if (status == SME_OK && moved)
            status = note(context, s);
        if (status == SME_OK)
            status = report_round(context, s);
    }
    return status;
}

static sme_status raise_penalty(sme_context *context, stepwise *s, sme_arena *arena) {
    const sme_graph *graph = &s->run->graph;
    double *statistics = SME_ARRAY(arena, double, graph->edge_count);
    if (!statistics)
        return arena->status;
    int count = 0;
    for (int a = 0; a < graph->p; a++)
        for (int k = 0; k < graph->vertices[a].degree; k++) {
            int b = graph->vertices[a].neighbours[k];
            if (sme_judges(&s->hubs, a, b) && (b < a || !sme_judges(&s->hubs, b, a)))
                statistics[count++] = edge_statistic(s, a, b);
        }
    s->penalty = sme_best_threshold(s->run, s->penalty, count, statistics);
    s->lowers_penalty = false;
    return descend(context, s);
}

/* False edges between leaves make their edges to the hub look doubtful, and the threshold is set to
 * keep those. It is therefore raised once more when most of the false ones are gone. */
static sme_status settle_penalty(sme_context *context, stepwise *s, sme_arena *arena) {
    sme_status status = raise_penalty(context, s, arena);
    return status == SME_OK && s->hubs.count > 0 ? raise_penalty(context, s, arena) : status;
}

/* A copy that is set aside would only crowd out real candidates. */
static void make_residual(const void *argument, int vertex, double *column) {
    const stepwise *s = argument;
    const bool *aside = s->run->rules.forbidden.whole;
    if (aside && aside[vertex])
        memset(column, 0, s->run->wide.n * sizeof *column);
    else
        sme_regression_residual(s->run, &s->regressions[vertex], column);
}

/* A wide run has seen only its candidates. It looks among the residuals for more, until a pass adds
 * under one edge in a hundred. Each pass costs as much as the first, so there are few. */
static sme_status descend_on_residuals(sme_context *context, stepwise *s) {
    const int most_passes = 4;
    const sme_run *run = s->run;
    sme_status status = SME_OK;
    for (int pass = 0, before = 0; pass < most_passes && status == SME_OK; pass++) {
        if (run->graph.edge_count - before <= before / 100)
            break;
        before = run->graph.edge_count;
        status = sme_wide_pass(context, &run->wide, sme_least_candidate(run), make_residual, s);
        if (status == SME_OK)
            status = refresh(context, s, true);
        if (status == SME_OK)
            status = descend(context, s);
    }
    return status;
}

/* The hubs of the first descent are then final, and a second settles the edges among them. */
static sme_status descend_twice(sme_context *context, stepwise *s, sme_arena *arena) {
    sme_status status = refresh(context, s, true);
    if (status == SME_OK)
        status = descend(context, s);
    if (status == SME_OK && !s->run->w)
        status = descend_on_residuals(context, s);
    if (status == SME_OK)
        status = sme_anchor_hubs(arena, s->run, &s->hubs, s->changed);
    if (status != SME_OK || s->hubs.count < 2)
        return status;
    status = refresh(context, s, false);
    return status == SME_OK ? descend(context, s) : status;
}

sme_status sme_stepwise_with_penalty(sme_context *context, sme_run *run, double penalty) {
    int p = run->p;
    sme_arena arena = sme_arena_open(context);
    stepwise s = {.run = run,
                  .penalty = isnan(penalty) ? INFINITY : penalty,
                  .lowers_penalty = isnan(penalty),
                  .least_penalty = isnan(penalty) ? log(run->n) : penalty,
                  .hubs = sme_hubs_open(&arena, p),
                  .regressions = SME_ZEROS(&arena, sme_regression, p),
                  .best = SME_ARRAY(&arena, move, p),
                  .adds = SME_ARRAY(&arena, move, p),
                  .drops = SME_ARRAY(&arena, move, p),
                  .changed = SME_ZEROS(&arena, bool, p),
                  .listed = SME_ARRAY(&arena, int, p)};
    if (arena.status != SME_OK)
        return sme_arena_finish(&arena, arena.status);
    sme_promote_hubs(run, &s.hubs, s.changed);
    for (int v = 0; v < p; v++) {
        sme_thin_neighbours(run, &s.hubs, v);
        s.changed[v] = true;
    }
    sme_copies copies;
    sme_status status = sme_set_copies_aside(&arena, run, &copies);
    if (status == SME_OK)
        status = descend_twice(context, &s, &arena);
    if (status == SME_OK && s.lowers_penalty)
        status = settle_penalty(context, &s, &arena);
    for (int v = 0; v < p; v++)
        sme_arena_close(&s.regressions[v].arena);
    bool took_forest = false;
    if (status == SME_OK)
        status = sme_improve_likelihood(context, run, s.penalty, &took_forest);
    /* Beside a forest, any strongly correlated variables would lean like a block. */
    if (status == SME_OK && isnan(penalty) && !took_forest)
        status = sme_complete_blocks(context, run, s.penalty);
    return sme_arena_finish(&arena, sme_join_copies(context, run, &copies, status));
}

static double given_penalty(const sme_run *run) {
    const sme_search *search = run->search;
    if (isnan(search->penalty) && isnan(search->gamma))
        return NAN;
    return (isnan(search->penalty) ? log(run->n) : run->n * search->penalty) +
           (isnan(search->gamma) ? 0 : 4 * search->gamma * log(run->p));
}

sme_status sme_search_stepwise(sme_context *context, sme_run *run) {
    return sme_stepwise_with_penalty(context, run, given_penalty(run));
}
