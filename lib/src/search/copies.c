#include "search/copies.h"

#include "search/threshold.h"

#include <string.h>

#define MOST_COPIES_BY_CHANCE 0.01

static sme_status begin_list(sme_arena *arena, sme_run *run, sme_copies *copies) {
    copies->aside = SME_ZEROS(arena, bool, run->p);
    copies->originals = SME_ARRAY(arena, int, run->p);
    if (!copies->originals)
        return arena->status;
    memset(copies->originals, -1, run->p * sizeof(int));
    run->rules.forbidden.whole = copies->aside;
    return SME_OK;
}

/* An original must be free to take every edge that its copy might have had. */
static bool can_stand_in(const sme_copies *copies, int original) {
    bool is_free = !copies->originals || copies->originals[original] < 0;
    for (int other = 0; other < (int)copies->rules.forbidden.p && is_free; other++)
        is_free = !sme_pairs_has(copies->rules.forbidden, original, other);
    return is_free;
}

static int find_among_candidates(const sme_run *run, const sme_copies *copies, int b) {
    const sme_candidate *list = run->wide.marginal + sme_area(b, SME_CANDIDATES);
    int first = b;
    for (int k = 0; k < SME_CANDIDATES && list[k].size > 1 - SME_NEAR_COPY - 1e-5; k++) {
        int a = list[k].vertex;
        if (a < first && fabs(sme_run_correlation(run, a, b)) > sqrt(1 - SME_NEAR_COPY) &&
            can_stand_in(copies, a))
            first = a;
    }
    return first < b ? first : -1;
}

static int find_original(const sme_run *run, const sme_copies *copies, int b) {
    if (!run->w)
        return find_among_candidates(run, copies, b);
    const double *row = sme_run_row(run, b);
    const double *deviations = run->sample.deviations;
    double bar = sqrt(1 - SME_NEAR_COPY) * deviations[b];
    for (int a = 0; a < b; a++)
        if (fabs(row[a]) > bar * deviations[a] && can_stand_in(copies, a))
            return a;
    return -1;
}

sme_status sme_set_copies_aside(sme_arena *arena, sme_run *run, sme_copies *copies) {
    *copies = (sme_copies){.rules = run->rules};
    /* Among a handful of rows, some pairs are near copies by chance. */
    double by_chance = run->p * (run->p - 1.0) / 2 *
                       sme_chance_of_passing(run->covariance, 0, -run->n * log(SME_NEAR_COPY));
    for (int b = 1; b < run->p && by_chance < MOST_COPIES_BY_CHANCE; b++) {
        int a = run->graph.vertices[b].degree == 0 ? find_original(run, copies, b) : -1;
        if (a < 0)
            continue;
        if (!copies->originals && begin_list(arena, run, copies) != SME_OK)
            return arena->status;
        copies->originals[b] = a;
        if (sme_run_weight(run, a, b) >= 0 && run->rules.max_edges > run->graph.edge_count)
            run->rules.max_edges--;
        copies->aside[b] = true;
    }
    return SME_OK;
}

sme_status sme_join_copies(sme_context *context, sme_run *run, const sme_copies *copies,
                           sme_status status) {
    run->rules = copies->rules;
    sme_graph *graph = &run->graph;
    int before = graph->edge_count;
    for (int b = 0; copies->originals && b < run->p && status == SME_OK; b++) {
        int a = copies->originals[b];
        if (a >= 0 && sme_run_weight(run, a, b) >= 0 && graph->edge_count < run->rules.max_edges)
            status = sme_graph_join(graph, a, b);
    }
    int edges = graph->edge_count;
    return status == SME_OK && edges > before
               ? sme_run_note(context, run, (sme_step){"copies", edges, run->p + edges, NAN})
               : status;
}
