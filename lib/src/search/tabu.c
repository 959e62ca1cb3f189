#include "search/tabu.h"

#include "linalg/blas.h"
#include "search/regression.h"

#include <stdlib.h>
#include <string.h>

enum {
    DOUBTFUL = 192, /* the edges that the walk may move; a move costs their square */
    MOVES_PER_ENTRY = 3,
    LEAST_TENURE = 5, /* the moves for which an edge that has moved stays put */
    TENURE_RANGE = 11,
};

/* A graph predicted to be worse by more than this is not worth a fit. */
#define MARGIN 3.0

typedef struct {
    int a, b;
    int frozen_until;
    int place; /* in the first matrix */
    double certainty;
} entry;

/* Minimises k^T H k / 2 - b^T k over the entries that are swept in. `h` has b as its last row. */
typedef struct {
    const sme_run *run;
    double penalty;
    int count; /* of entries: at first the vertices and all pairs, and then the doubtful pairs */
    entry *entries;
    sme_matrix h;
    double *column;
    sme_proposal now;
    int edge_count, degrees[SME_LARGEST_IMPROVED];
    sme_proposal *proposals;
    int proposal_count;
} tabu;

static sme_pairs pairs_of(const tabu *t, sme_proposal *proposal) {
    return (sme_pairs){t->run->p, proposal->bits};
}

/* The sweep operator, on the lower triangle. It is its own inverse but for a sign, and leaves a
 * negative diagonal at the entries that are in. */
static void sweep(const tabu *t, int e) {
    sme_matrix h = t->h;
    double *restrict column = t->column;
    for (int i = 0; i < h.rows; i++)
        column[i] = *sme_at(h, sme_max(i, e), sme_min(i, e));
    double pivot = column[e];
    sme_dsyr(h.rows, -1 / pivot, column, h.data, h.stride);
    for (int i = 0; i < h.rows; i++)
        *sme_at(h, sme_max(i, e), sme_min(i, e)) = column[i] / fabs(pivot);
    *sme_at(h, e, e) = -1 / pivot;
}

/* H = tr(e Sigma f Sigma), and b = H k - gradient = tr(e (2 Sigma - R)). */
static void expand(const tabu *t, const double *sigma) {
    int p = t->run->p;
    for (int e = 0; e < t->count; e++) {
        const double *a = sigma + t->entries[e].a * p;
        const double *b = sigma + t->entries[e].b * p;
        double times = e < p ? 1 : 2;
        for (int f = e; f < t->count; f++) {
            entry other = t->entries[f];
            *sme_at(t->h, f, e) =
                times * (f < p ? 0.5 : 1) * (a[other.a] * b[other.b] + a[other.b] * b[other.a]);
        }
        *sme_at(t->h, t->count, e) =
            times * (2 * a[t->entries[e].b] -
                     sme_run_correlation(t->run, t->entries[e].a, t->entries[e].b));
    }
}

/* In -2 log L, if the entry came in or went out. */
static double likelihood_change(const tabu *t, int e) {
    double slope = *sme_at(t->h, t->count, e);
    return -sme_effective_f(t->run->covariance) * slope * slope / (2 * *sme_at(t->h, e, e));
}

/* What moving an edge would add to the objective; infinity if it may not move. */
static double price(tabu *t, int e) {
    const sme_run *run = t->run;
    int a = t->entries[e].a;
    int b = t->entries[e].b;
    double pivot = *sme_at(t->h, e, e);
    double change = likelihood_change(t, e);
    if (sme_pairs_has(pairs_of(t, &t->now), a, b))
        return pivot < 0 && !sme_pairs_has(run->rules.kept, a, b) ? change - t->penalty : INFINITY;
    bool has_room = t->edge_count < run->rules.max_edges &&
                    sme_max(t->degrees[a], t->degrees[b]) < sme_largest_degree(run);
    return has_room && pivot > 1e-10 ? change + t->penalty : INFINITY;
}

static sme_proposal after_moving(const tabu *t, int e, double change) {
    sme_proposal next = t->now;
    sme_pairs_toggle(pairs_of(t, &next), t->entries[e].a, t->entries[e].b);
    next.change += change;
    return next;
}

/* The proposals are in order, best first. */
static void propose(tabu *t, sme_proposal next) {
    size_t bytes = sme_area(t->run->p, t->run->p) / 8 + 1;
    int place = t->proposal_count;
    while (place > 0 && next.change < t->proposals[place - 1].change)
        place--;
    if (place == SME_PROPOSALS || next.change > MARGIN ||
        memcmp(next.bits, t->run->graph.joined.bits, bytes) == 0)
        return;
    for (int i = 0; i < t->proposal_count; i++)
        if (memcmp(next.bits, t->proposals[i].bits, bytes) == 0)
            return;
    t->proposal_count = sme_min(t->proposal_count + 1, SME_PROPOSALS);
    memmove(t->proposals + place + 1, t->proposals + place,
            (t->proposal_count - 1 - place) * sizeof next);
    t->proposals[place] = next;
}

static void move_edge(tabu *t, int e, double change) {
    int step = *sme_at(t->h, e, e) > 0 ? 1 : -1;
    t->now = after_moving(t, e, change);
    t->edge_count += step;
    t->degrees[t->entries[e].a] += step;
    t->degrees[t->entries[e].b] += step;
    sweep(t, e);
}

/* Takes the best move that is not frozen, even uphill. One that beats all so far is never frozen.
 */
static sme_status wander(sme_context *context, tabu *t) {
    sme_status status = SME_OK;
    double record = 0;
    for (int turn = 1; turn <= MOVES_PER_ENTRY * t->count && status == SME_OK; turn++) {
        int chosen = -1;
        double least = INFINITY;
        for (int e = 0; e < t->count; e++) {
            double change = price(t, e);
            if (t->now.change + change < record + MARGIN)
                propose(t, after_moving(t, e, change));
            if (change < least &&
                (t->entries[e].frozen_until < turn || t->now.change + change < record - 1e-6)) {
                least = change;
                chosen = e;
            }
        }
        t->run->outcome->evaluated += t->count;
        if (chosen < 0)
            continue;
        move_edge(t, chosen, least);
        t->entries[chosen].frozen_until = turn + LEAST_TENURE + turn * 7 % TENURE_RANGE;
        record = fmin(record, t->now.change);
        status = sme_poll(context);
    }
    return status;
}

static void list_entries(tabu *t) {
    const sme_run *run = t->run;
    for (int v = 0; v < run->p; v++)
        t->entries[t->count++] = (entry){.a = v, .b = v};
    for (int a = 0; a < run->p; a++)
        for (int b = a + 1; b < run->p; b++)
            if (sme_pairs_has(run->graph.joined, a, b) || sme_run_weight(run, a, b) >= 0)
                t->entries[t->count++] = (entry){.a = a, .b = b};
}

static int by_certainty(const void *left, const void *right) {
    const entry *x = left;
    const entry *y = right;
    return x->certainty != y->certainty ? (x->certainty < y->certainty ? -1 : 1)
                                        : x->place - y->place;
}

/* Keeps the edges whose z-scores are nearest the threshold. The others stay as they are. */
static void focus(tabu *t, double *space) {
    int p = t->run->p;
    for (int e = p; e < t->count; e++) {
        double distance = fabs(sqrt(fabs(likelihood_change(t, e))) - sqrt(t->penalty));
        t->entries[e].place = e;
        t->entries[e].certainty = isnan(distance) ? INFINITY : distance;
    }
    t->entries += p;
    qsort(t->entries, t->count - p, sizeof(entry), by_certainty);
    int count = sme_min(t->count - p, DOUBTFUL);
    sme_matrix h = sme_matrix_of(space, count + 1, count + 1);
    sme_mirror(t->h);
    for (int j = 0; j < count; j++)
        for (int i = j; i <= count; i++)
            *sme_at(h, i, j) =
                *sme_at(t->h, i < count ? t->entries[i].place : t->count, t->entries[j].place);
    t->h = h;
    t->count = count;
}

sme_status sme_propose_graphs(sme_context *context, const sme_run *run, const double *sigma,
                              double penalty, sme_proposal *proposals, int *count) {
    int most = run->p * (run->p + 1) / 2;
    sme_arena arena = sme_arena_open(context);
    tabu t = {.run = run,
              .penalty = penalty,
              .entries = SME_ARRAY(&arena, entry, most),
              .column = SME_ARRAY(&arena, double, most + 1),
              .proposals = proposals};
    size_t area = sme_area(most + 1, most + 1);
    double *h = SME_ZEROS(&arena, double, area + sme_area(DOUBTFUL + 1, DOUBTFUL + 1));
    if (!h)
        return sme_arena_finish(&arena, arena.status);
    list_entries(&t);
    t.h = sme_matrix_of(h, t.count + 1, t.count + 1);
    expand(&t, sigma);
    for (int e = 0; e < t.count; e++) {
        if (e < run->p)
            sweep(&t, e);
        else if (sme_pairs_has(run->graph.joined, t.entries[e].a, t.entries[e].b))
            move_edge(&t, e, 0);
    }
    focus(&t, h + area);
    sme_status status = wander(context, &t);
    *count = t.proposal_count;
    return sme_arena_finish(&arena, status);
}
