/* A group grows along the graph from each vertex in turn. Each member has a sign, and a pair's lean
 * is the z-score of its partial correlation times the signs of its ends. */
#include "search/blocks.h"

#include "fit/problem.h"
#include "search/regression.h"

enum {
    SMALLEST = 5,
    LARGEST = 32,           /* a group that would grow further is no block */
    ROWS_PER_NEIGHBOUR = 4, /* that a member must have, so that the block's fit is steady */
};

/* The z-score that an edge counts as, and the mean lean that a member needs with the others. From
 * 2.4 to 3.2, and from 0.8 to 1, the F1 of the benchmark's blocks on other seeds is within 0.003.
 */
#define EDGE_LEAN 2.8
#define LEAST_LEAN 1.0

/* The pairs that a block lacks must together gain this many penalties, and it must hold this share
 * of its members' edges. In samples of sparse graphs with 100 and 200 rows no group gained
 * over 3.9. Blocks of ten with 200 and 1,000 rows gained 4.9 or more, and held 0.82 or more. */
#define BLOCK_CHARGE 4.0
#define LEAST_INSIDE 0.75

/* The mean correlation of the pairs that a block lacks, over that of its edges. One cause makes
 * them alike: 0.76 or more in those blocks. Along a band they fade. */
#define LEAST_EVENNESS 0.75

typedef struct {
    bool tried; /* it has been in a group, so none starts from it */
    bool taken; /* it is in a completed block, or cannot be regressed */
    int group;  /* the last group that it was in or next to, counted from 1 */
    bool is_member;
    double total; /* its z-scores with that group's members, times their signs */
} vertex;

typedef struct {
    sme_run *run;
    vertex *vertices;
    int number; /* of the group */
    int size;
    sme_regression members[LARGEST];
    double signs[LARGEST];
    int *nearby, nearby_count; /* the members and their neighbours */
} group;

/* The z-score of member i with another vertex, times the member's sign. */
static double signed_score(const group *g, int i, int other) {
    const sme_run *run = g->run;
    int own = g->members[i].vertex;
    if (sme_pairs_has(run->graph.joined, own, other))
        return g->signs[i] * copysign(EDGE_LEAN, sme_run_correlation(run, own, other));
    double z = sme_regression_partial(run, &g->members[i], other) * sqrt(run->n);
    return isnan(z) ? 0 : g->signs[i] * fmax(-EDGE_LEAN, fmin(z, EDGE_LEAN));
}

static double lean(const group *g, int i, int j) {
    return (g->signs[j] * signed_score(g, i, g->members[j].vertex) +
            g->signs[i] * signed_score(g, j, g->members[i].vertex)) /
           2;
}

static void approach(group *g, int v) {
    vertex *near = &g->vertices[v];
    if (near->group == g->number || near->taken)
        return;
    *near = (vertex){.tried = near->tried, .group = g->number};
    for (int i = 0; i < g->size; i++)
        near->total += signed_score(g, i, v);
    g->nearby[g->nearby_count++] = v;
}

static sme_status regress_member(sme_context *context, group *g, int i, int v) {
    const sme_adjacency *own = &g->run->graph.vertices[v];
    return own->degree < 2 * LARGEST
               ? sme_regress(context, g->run, v, own->degree, own->neighbours, &g->members[i])
               : SME_NOT_ESTIMABLE;
}

static sme_status admit(sme_context *context, group *g, int v) {
    sme_status status = regress_member(context, g, g->size, v);
    g->vertices[v].taken = status != SME_OK;
    if (status != SME_OK)
        return sme_excuse_no_estimate(status);
    g->vertices[v].is_member = g->vertices[v].tried = true;
    g->signs[g->size++] = copysign(1, g->vertices[v].total);
    for (const int *b = g->nearby; b < g->nearby + g->nearby_count; b++)
        if (!g->vertices[*b].is_member)
            g->vertices[*b].total += signed_score(g, g->size - 1, *b);
    const sme_adjacency *own = &g->run->graph.vertices[v];
    for (int k = 0; k < own->degree; k++)
        approach(g, own->neighbours[k]);
    return SME_OK;
}

/* The neighbour that leans most with the members, or -1 if none does enough. */
static int best_neighbour(const group *g) {
    int best = -1;
    double most = LEAST_LEAN * g->size;
    for (const int *v = g->nearby; v < g->nearby + g->nearby_count; v++) {
        const vertex *near = &g->vertices[*v];
        if (!near->is_member && !near->taken && fabs(near->total) > most) {
            most = fabs(near->total);
            best = *v;
        }
    }
    return best;
}

/* The first members were judged against few others, and may not belong. */
static bool expel_stranger(group *g) {
    int stranger = -1;
    double least = LEAST_LEAN * (g->size - 1);
    for (int i = 0; i < g->size; i++) {
        double total = 0;
        for (int j = 0; j < g->size; j++)
            total += i == j ? 0 : lean(g, i, j);
        if (total < least) {
            least = total;
            stranger = i;
        }
    }
    if (stranger < 0)
        return false;
    sme_regression expelled = g->members[stranger];
    g->vertices[expelled.vertex].is_member = g->vertices[expelled.vertex].tried = false;
    g->members[stranger] = g->members[--g->size];
    g->signs[stranger] = g->signs[g->size];
    g->members[g->size] = expelled;
    return true;
}

/* Leaves no members if the group outgrows a block. */
static sme_status grow(sme_context *context, group *g, int seed) {
    g->number++;
    g->size = g->nearby_count = 0;
    approach(g, seed);
    sme_status status = SME_OK;
    int next = seed;
    for (; next >= 0 && g->size < LARGEST && status == SME_OK; next = best_neighbour(g))
        status = admit(context, g, next);
    if (next >= 0)
        g->size = 0;
    while (g->size >= SMALLEST && expel_stranger(g))
        continue;
    return status;
}

/* Sums over some of a group's pairs, with the members' signs. */
typedef struct {
    int count;
    double lean, correlation;
} tally;

static void add_pair(const group *g, int i, int j, tally *sums) {
    sums->count++;
    sums->lean += lean(g, i, j);
    sums->correlation += g->signs[i] * g->signs[j] *
                         sme_run_correlation(g->run, g->members[i].vertex, g->members[j].vertex);
}

/* The pairs that a block lacks lean as much as a member must. Their gain is that of one parameter
 * that they share: the square of their total lean, over their number. */
static bool is_block(const group *g, double penalty) {
    const sme_run *run = g->run;
    tally edges = {0};
    tally lacking = {0};
    int ends = 0;
    int largest_degree = 0; /* at present; the block adds fewer than its size */
    for (int i = 0; i < g->size; i++) {
        ends += g->members[i].size;
        largest_degree = sme_max(largest_degree, g->members[i].size);
        for (int j = 0; j < i; j++)
            if (sme_pairs_has(run->graph.joined, g->members[i].vertex, g->members[j].vertex))
                add_pair(g, i, j, &edges);
            else if (sme_run_may_join(run, g->members[i].vertex, g->members[j].vertex))
                add_pair(g, i, j, &lacking);
    }
    bool has_room =
        lacking.count <= run->rules.max_edges - run->graph.edge_count &&
        (largest_degree + g->size) * ROWS_PER_NEIGHBOUR <= sme_effective_f(run->covariance);
    bool is_apart = 2 * edges.count > LEAST_INSIDE * ends;
    bool is_even =
        lacking.correlation * edges.count > LEAST_EVENNESS * edges.correlation * lacking.count;
    bool is_clear = lacking.lean > LEAST_LEAN * lacking.count &&
                    lacking.lean * lacking.lean > BLOCK_CHARGE * penalty * lacking.count;
    return has_room && is_apart && is_even && is_clear;
}

/* If a member would be collinear with its neighbours, the graph stays as it was. */
static sme_status complete(sme_context *context, group *g) {
    sme_graph *graph = &g->run->graph;
    int members[LARGEST] = {0};
    int degrees[LARGEST] = {0};
    for (int i = 0; i < g->size; i++) {
        members[i] = g->members[i].vertex;
        degrees[i] = g->members[i].size;
        g->vertices[members[i]].taken = true;
    }
    sme_status status = SME_OK;
    for (int i = 0; i < g->size; i++)
        for (int j = 0; j < i && status == SME_OK; j++)
            if (sme_run_may_join(g->run, members[i], members[j]))
                status = sme_graph_join(graph, members[i], members[j]);
    for (int i = 0; i < g->size && status == SME_OK; i++)
        status = regress_member(context, g, i, members[i]);
    for (int i = 0; i < g->size && status != SME_OK; i++) {
        const sme_adjacency *own = &graph->vertices[members[i]];
        while (own->degree > degrees[i])
            sme_graph_part(graph, members[i], own->neighbours[own->degree - 1]);
    }
    return sme_excuse_no_estimate(status);
}

sme_status sme_complete_blocks(sme_context *context, sme_run *run, double penalty) {
    sme_arena arena = sme_arena_open(context);
    group g = {.run = run,
               .vertices = SME_ZEROS(&arena, vertex, run->p),
               .nearby = SME_ARRAY(&arena, int, run->p)};
    int before = run->graph.edge_count;
    sme_status status = arena.status;
    for (int v = 0; v < run->p && status == SME_OK; v++) {
        if (g.vertices[v].tried || g.vertices[v].taken || run->graph.vertices[v].degree < 2)
            continue;
        status = grow(context, &g, v);
        if (status == SME_OK && g.size >= SMALLEST && is_block(&g, penalty))
            status = complete(context, &g);
        if (status == SME_OK)
            status = sme_report(context, "blocks", (double)v / run->p);
    }
    for (int i = 0; i < LARGEST; i++)
        sme_arena_close(&g.members[i].arena);
    int edges = run->graph.edge_count;
    if (status == SME_OK && edges > before)
        status = sme_run_note(context, run, (sme_step){"blocks", edges, run->p + edges, NAN});
    return sme_arena_finish(&arena, status);
}
