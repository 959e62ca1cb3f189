#include "resample/stability.h"

#include "core/parallel.h"

#include <math.h>
#include <stdlib.h>

static int compare_pairs(const void *left, const void *right) {
    const sme_partial *x = left;
    const sme_partial *y = right;
    return x->a != y->a ? x->a - y->a : x->b - y->b;
}

static int compare(const void *left, const void *right) {
    const sme_partial *x = left;
    const sme_partial *y = right;
    return x->b != y->b ? x->b - y->b : (x->value > y->value) - (x->value < y->value);
}

static sme_status sort_runs(sme_context *context, void *argument, size_t begin, size_t end) {
    (void)context;
    const sme_stability *s = argument;
    for (size_t a = begin; a < end; a++)
        qsort(s->partials + s->runs[a], s->runs[a + 1] - s->runs[a], sizeof *s->partials, compare);
    return SME_OK;
}

/* A counting sort by the first variable, so that what is left to sort is short. */
static sme_status gather(sme_context *context, sme_stability *s, int p, int count,
                         const sme_replicate *replicates) {
    for (const sme_replicate *r = replicates; r < replicates + count; r++) {
        s->failed += !r->partials;
        s->approximate += r->approximate;
        for (int i = 0; r->partials && i < r->count; i++)
            s->runs[r->partials[i].a]++;
    }
    s->succeeded = count - s->failed;
    for (int a = 0; a < p; a++)
        s->runs[a + 1] += s->runs[a];
    s->partials = SME_ARRAY(&s->arena, sme_partial, s->runs[p]);
    sme_status status = s->arena.status;
    for (const sme_replicate *r = replicates; r < replicates + count && status == SME_OK; r++) {
        for (int i = 0; r->partials && i < r->count; i++)
            s->partials[--s->runs[r->partials[i].a]] = r->partials[i];
        status = sme_poll(context);
    }
    return status == SME_OK ? sme_parallel_steps(context, p, sme_grain(p, 100 * (double)s->runs[p]),
                                                 sort_runs, s)
                            : status;
}

/* Merges the replicates' edges with those of the whole. It counts them, and lists them once they
 * have an array. */
static void find_edges(sme_stability *s, const sme_replicate *whole) {
    size_t total = s->runs[s->p];
    size_t i = 0;
    int w = 0;
    int own = whole->partials ? whole->count : 0;
    for (s->edge_count = 0; i < total || w < own; s->edge_count++) {
        bool in_whole =
            w < own && (i == total || compare_pairs(&whole->partials[w], &s->partials[i]) <= 0);
        const sme_partial *pair = in_whole ? &whole->partials[w++] : &s->partials[i];
        double absent = whole->partials ? 0 : NAN;
        sme_stable_edge edge = {pair->a, pair->b, i, 0, in_whole ? pair->value : absent};
        for (; i < total && compare_pairs(pair, &s->partials[i]) == 0; i++)
            edge.count++;
        if (s->edges)
            s->edges[s->edge_count] = edge;
    }
}

sme_status sme_stability_of(sme_context *context, int p, int count, const sme_replicate *replicates,
                            const sme_replicate *whole, sme_stability **out) {
    sme_stability s = {.arena = sme_arena_open(context), .p = p};
    s.failure.involved = SME_ZEROS(&s.arena, bool, p);
    s.runs = SME_ZEROS(&s.arena, size_t, p + 1);
    sme_status status = s.runs ? gather(context, &s, p, count, replicates) : s.arena.status;
    if (!s.runs || status != SME_OK)
        return sme_arena_finish(&s.arena, status);
    if (whole->partials)
        qsort(whole->partials, whole->count, sizeof *whole->partials, compare_pairs);
    find_edges(&s, whole);
    s.edges = SME_ARRAY(&s.arena, sme_stable_edge, s.edge_count);
    *out = SME_ARRAY(&s.arena, sme_stability, 1);
    if (!*out)
        return sme_arena_finish(&s.arena, s.arena.status);
    find_edges(&s, whole);
    **out = s;
    return SME_OK;
}

void sme_stability_free(sme_stability *stability) {
    if (stability)
        sme_arena_close(&stability->arena);
}

int sme_stability_failed(const sme_stability *stability) {
    return stability->failed;
}

int sme_stability_approximate(const sme_stability *stability) {
    return stability->approximate;
}

sme_resampling_scheme sme_stability_scheme(const sme_stability *stability) {
    return stability->scheme;
}

double sme_stability_chance_edges(const sme_stability *stability) {
    return stability->chance_edges;
}

sme_status sme_stability_explain(sme_context *context, const sme_stability *stability) {
    const sme_failure *failure = &stability->failure;
    if (failure->status == SME_OK)
        return SME_OK;
    sme_refuse(context, failure->cause, "%s", failure->message);
    for (int v = 0; v < stability->p; v++)
        if (failure->involved[v])
            sme_blame(context, v);
    return failure->status;
}

size_t sme_stability_edge_count(const sme_stability *stability) {
    return stability->edge_count;
}

void sme_stability_edge(const sme_stability *stability, size_t edge, int *a, int *b) {
    *a = stability->edges[edge].a;
    *b = stability->edges[edge].b;
}

double sme_stability_estimate(const sme_stability *stability, size_t edge) {
    return stability->edges[edge].estimate;
}

double sme_stability_frequency(const sme_stability *stability, size_t edge) {
    return stability->succeeded > 0 ? (double)stability->edges[edge].count / stability->succeeded
                                    : NAN;
}

/* The zeros of the replicates that lack the edge stand between its negative and positive values. */
static double order_statistic(const sme_stability *s, size_t edge, int rank) {
    const sme_partial *values = s->partials + s->edges[edge].first;
    int count = s->edges[edge].count;
    int zeros = s->succeeded - count;
    if (rank < count && values[rank].value < 0)
        return values[rank].value;
    return rank >= zeros && values[rank - zeros].value > 0 ? values[rank - zeros].value : 0;
}

double sme_stability_quantile(const sme_stability *stability, size_t edge, double probability) {
    if (stability->succeeded == 0)
        return NAN;
    double place =
        (probability > 0 ? (probability < 1 ? probability : 1) : 0) * (stability->succeeded - 1);
    int below = (int)place;
    double low = order_statistic(stability, edge, below);
    return place == below
               ? low
               : low + (place - below) * (order_statistic(stability, edge, below + 1) - low);
}
