/* No vertex that peeling clears takes part in such a z, which leaves few or none. A clique is grown
 * from each of the others, always by the candidate that has most neighbours among the candidates.
 */
#include "fit/cliques.h"

#include "fit/diagnosis.h"
#include "fit/uniqueness.h"
#include "model/peeling.h"

#define MOST_WORK 1e9 /* in visits to a slot, which is about a second */

typedef struct {
    const sme_problem *problem;
    const bool *cleared;
    int *members, size;
    int *candidates, candidate_count; /* the vertices that are joined to all the members */
    int *joined;                      /* for each vertex, the members that it is joined to */
    int *degrees;                     /* of each candidate, among the candidates */
    double work;
} growth;

static void add_to_neighbours(growth *g, int v, int *counts, int change) {
    const sme_stars *stars = &g->problem->stars;
    for (int slot = stars->start[v] + 1; slot < stars->start[v + 1]; slot++)
        counts[stars->members[slot]] += change;
    g->work += sme_star_size(stars, v);
}

static void add_member(growth *g, int v) {
    g->members[g->size++] = v;
    add_to_neighbours(g, v, g->joined, 1);
    int kept = 0;
    for (int i = 0; i < g->candidate_count; i++)
        if (g->joined[g->candidates[i]] == g->size)
            g->candidates[kept++] = g->candidates[i];
        else
            add_to_neighbours(g, g->candidates[i], g->degrees, -1);
    g->candidate_count = kept;
}

/* Leaves `joined` and `degrees` at zero, as it finds them. */
static void grow_clique(growth *g, int seed) {
    const sme_stars *stars = &g->problem->stars;
    g->size = 0;
    for (int slot = stars->start[seed]; slot < stars->start[seed + 1]; slot++)
        if (!g->cleared[stars->members[slot]]) {
            g->candidates[g->candidate_count++] = stars->members[slot];
            add_to_neighbours(g, stars->members[slot], g->degrees, 1);
        }
    add_member(g, seed);
    while (g->candidate_count > 0) {
        int best = g->candidates[0];
        for (int i = 1; i < g->candidate_count; i++)
            best = g->degrees[g->candidates[i]] > g->degrees[best] ? g->candidates[i] : best;
        add_member(g, best);
    }
    for (int i = 0; i < g->size; i++)
        add_to_neighbours(g, g->members[i], g->joined, -1);
}

static sme_status test_cliques(sme_context *context, growth *g) {
    const sme_sample *sample = &g->problem->sample;
    sme_status status = SME_OK;
    for (int v = 0; v < sample->p && status == SME_OK && g->work < MOST_WORK; v++) {
        if (g->cleared[v])
            continue;
        grow_clique(g, v);
        bool definite = g->size > SME_LARGEST_TESTED_BLOCK; /* unless it is shown not to be */
        if (g->size > sample->covariance->f)
            definite = false;
        else
            status = sme_test_block(context, sample, g->size, g->members, &definite);
        g->work += (double)g->size * g->size * (4 + g->size / 60.0); /* a dense kernel is quick */
        if (status == SME_OK && !definite)
            return sme_refuse_singular_clique(context, g->problem, g->size, g->members);
    }
    return status;
}

sme_status sme_require_regular_cliques(sme_context *context, const sme_problem *problem) {
    const sme_stars *stars = &problem->stars;
    sme_arena arena = sme_arena_open(context);
    bool *cleared = SME_ZEROS(&arena, bool, stars->p);
    growth g = {.problem = problem,
                .cleared = cleared,
                .members = SME_ARRAY(&arena, int, stars->largest),
                .candidates = SME_ARRAY(&arena, int, stars->largest),
                .joined = SME_ZEROS(&arena, int, stars->p),
                .degrees = SME_ZEROS(&arena, int, stars->p)};
    sme_peeling how = {problem->model,   stars,  problem->sample.covariance->f, sme_test_block,
                       &problem->sample, cleared};
    sme_core core;
    sme_status status = sme_peel(&arena, how, &core);
    return sme_arena_finish(&arena,
                            status == SME_OK && g.degrees ? test_cliques(context, &g) : status);
}
