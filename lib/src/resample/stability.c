#include "resample/stability.h"

#include "core/parallel.h"

#include <stdlib.h>

struct sme_stability {
    sme_arena arena;
    int succeeded, failed;
    sme_partial *partials;     /* by edge, and then by value */
    size_t *runs;              /* where each variable's begin, as `a` */
    size_t *edges, edge_count; /* likewise each edge's */
};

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

/* Counts the edges, and lists them once they have an array. */
static void find_edges(sme_stability *s, size_t total) {
    s->edge_count = 0;
    for (size_t i = 0; i < total; i++)
        if (i == 0 || s->partials[i].a != s->partials[i - 1].a ||
            s->partials[i].b != s->partials[i - 1].b) {
            if (s->edges)
                s->edges[s->edge_count] = i;
            s->edge_count++;
        }
    if (s->edges)
        s->edges[s->edge_count] = total;
}

sme_status sme_stability_of(sme_context *context, int p, int count, const sme_replicate *replicates,
                            sme_stability **out) {
    sme_stability s = {.arena = sme_arena_open(context)};
    s.runs = SME_ZEROS(&s.arena, size_t, p + 1);
    sme_status status = s.runs ? gather(context, &s, p, count, replicates) : s.arena.status;
    if (!s.runs || status != SME_OK)
        return sme_arena_finish(&s.arena, status);
    find_edges(&s, s.runs[p]);
    s.edges = SME_ARRAY(&s.arena, size_t, s.edge_count + 1);
    *out = SME_ARRAY(&s.arena, sme_stability, 1);
    if (!*out)
        return sme_arena_finish(&s.arena, s.arena.status);
    find_edges(&s, s.runs[p]);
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

size_t sme_stability_edge_count(const sme_stability *stability) {
    return stability->edge_count;
}

void sme_stability_edge(const sme_stability *stability, size_t edge, int *a, int *b) {
    *a = stability->partials[stability->edges[edge]].a;
    *b = stability->partials[stability->edges[edge]].b;
}

double sme_stability_frequency(const sme_stability *stability, size_t edge) {
    return (double)(stability->edges[edge + 1] - stability->edges[edge]) / stability->succeeded;
}

/* The zeros of the replicates that lack the edge stand between its negative and positive values. */
static double order_statistic(const sme_stability *s, size_t edge, int rank) {
    const sme_partial *values = s->partials + s->edges[edge];
    int count = (int)(s->edges[edge + 1] - s->edges[edge]);
    int zeros = s->succeeded - count;
    if (rank < count && values[rank].value < 0)
        return values[rank].value;
    return rank >= zeros && values[rank - zeros].value > 0 ? values[rank - zeros].value : 0;
}

double sme_stability_quantile(const sme_stability *stability, size_t edge, double probability) {
    double place =
        (probability > 0 ? (probability < 1 ? probability : 1) : 0) * (stability->succeeded - 1);
    int below = (int)place;
    double low = order_statistic(stability, edge, below);
    return place == below
               ? low
               : low + (place - below) * (order_statistic(stability, edge, below + 1) - low);
}
