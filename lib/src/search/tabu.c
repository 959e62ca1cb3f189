/* The approximation is k^T H k / 2 - b^T k, on the entries k of K. The sweep operator minimises it
 * over the entries that are swept in: with b as a last row of H, a sweep on e takes
 * H_ie H_ej / H_ee from each H_ij, divides row and column e by |H_ee|, and leaves -1 / H_ee on the
 * diagonal. So the diagonal is negative at the entries that are in, and a second sweep undoes one.
 */
#include "search/tabu.h"

#include "linalg/inverse.h"
#include "linalg/lanes.h"
#include "search/regression.h"

#include <stdlib.h>
#include <string.h>

enum {
    /* With up to this many pairs, as on 32 variables, every pair is priced and the walk is long. */
    FEW_PAIRS = 496,
    MOVES_PER_PAIR = 3,
    LEAST_TENURE = 5, /* the moves for which an edge that has moved stays put */
    TENURE_RANGE = 11,
};

/* A graph predicted to be worse by more than this is not worth a fit. */
#define MARGIN 3.0

typedef struct {
    int a, b;
    int place;   /* in H */
    double rank; /* the lowest is the first to be kept */
} entry;

/* The entries of K that are priced: the vertices, the edges, and then other pairs. */
typedef struct {
    const sme_run *run;
    double penalty;
    int count, in_count;
    entry *entries;
    sme_matrix h;
} quadratic;

static bool has_few_pairs(const sme_run *run) {
    return run->p * (run->p - 1) / 2 <= FEW_PAIRS;
}

static int by_rank(const void *left, const void *right) {
    const entry *x = left;
    const entry *y = right;
    if (x->rank != y->rank)
        return x->rank < y->rank ? -1 : 1;
    return x->a != y->a ? x->a - y->a : x->b - y->b;
}

/* Among many pairs, only those are priced whose correlations the fit misses most, by Fisher's z,
 * and by enough to pay half the penalty. */
static void list_entries(quadratic *q, const double *sigma) {
    const sme_run *run = q->run;
    for (int v = 0; v < run->p; v++)
        q->entries[q->count++] = (entry){.a = v, .b = v};
    for (int a = 0; a < run->p; a++)
        for (int k = 0; k < run->graph.vertices[a].degree; k++)
            if (a < run->graph.vertices[a].neighbours[k])
                q->entries[q->count++] = (entry){.a = a, .b = run->graph.vertices[a].neighbours[k]};
    q->in_count = q->count;
    double bar = has_few_pairs(run) ? -1 : sqrt(q->penalty / 2 / run->n);
    for (int a = 0; a < run->p; a++)
        for (int b = a + 1; b < run->p; b++) {
            double r = sme_run_correlation(run, a, b);
            double miss = fabs(r - sigma[a * run->p + b]) / (1 - r * sigma[a * run->p + b]);
            if (miss > bar && sme_run_may_join(run, a, b) && sme_run_weight(run, a, b) >= 0)
                q->entries[q->count++] = (entry){.a = a, .b = b, .rank = -miss};
        }
    if (!has_few_pairs(run)) {
        qsort(q->entries + q->in_count, q->count - q->in_count, sizeof(entry), by_rank);
        q->count = sme_min(q->count, q->in_count + SME_DOUBTFUL);
    }
}

/* H = tr(e Sigma f Sigma), and b = H k - gradient = tr(e (2 Sigma - R)). */
static void expand(const quadratic *q, const double *sigma) {
    int p = q->run->p;
    for (int e = 0; e < q->count; e++) {
        const double *a = sigma + q->entries[e].a * p;
        const double *b = sigma + q->entries[e].b * p;
        double *column = sme_at(q->h, 0, e);
        double times = e < p ? 1 : 2;
        for (int v = e; v < p; v++)
            column[v] = a[v] * b[v];
        for (int f = sme_max(e, p); f < q->count; f++) {
            const entry *other = &q->entries[f];
            column[f] = times * (a[other->a] * b[other->b] + a[other->b] * b[other->a]);
        }
        column[q->count] = times * (2 * a[q->entries[e].b] -
                                    sme_run_correlation(q->run, q->entries[e].a, q->entries[e].b));
    }
    *sme_at(q->h, q->count, q->count) = 0;
    sme_mirror(q->h);
}

/* Sweeps in the vertices and the edges at once: [A, B^T; B, C] becomes [-A^-1, ...; B A^-1,
 * C - B A^-1 B^T]. `swept` is false if A is singular to working precision. */
static sme_status sweep_graph(sme_arena *arena, const quadratic *q, bool *swept) {
    int in = q->in_count;
    int out = q->h.rows - in;
    sme_matrix a = sme_part(q->h, 0, 0, in, in);
    sme_matrix b = sme_part(q->h, in, 0, out, in);
    sme_matrix b_transposed = sme_part(q->h, 0, in, in, out);
    double *scratch = SME_ARRAY(arena, double, sme_area(in, in));
    sme_status status = scratch ? sme_invert(arena->context, a, scratch, swept) : arena->status;
    if (status != SME_OK || !*swept)
        return status;
    sme_multiply_transposed(arena->context, 1, a, b, 0, b_transposed);
    sme_multiply(arena->context, -1, b, b_transposed, 1, sme_part(q->h, in, in, out, out));
    for (int j = 0; j < in; j++)
        for (int i = 0; i <= j; i++)
            *sme_at(a, i, j) *= -1;
    return SME_OK;
}

/* The swept matrix is in the upper triangle. */
static double swept_at(const quadratic *q, int i, int j) {
    return *sme_at(q->h, sme_min(i, j), sme_max(i, j));
}

typedef struct {
    double at[SME_DOUBTFUL];
} column;

/* A walk over the doubtful pairs. Sweeping the whole matrix at each move would cost its area, but
 * prices need only the diagonal and the last row. So the walk keeps those, and the columns of the
 * few pairs by which it is away from its start. Any other column follows from them. */
typedef struct {
    const sme_run *run;
    double f, penalty;
    int count;
    column first[SME_DOUBTFUL]; /* the matrix at the start */
    column diagonal, slopes;
    column signs; /* 1 for a pair that is out, and -1 for an edge */
    int away_count;
    int away[SME_DOUBTFUL];
    column away_columns[SME_DOUBTFUL];
    int frozen_until[SME_DOUBTFUL];
    int edge_count, *degrees;
    sme_proposal now;
    sme_proposals *proposals;
} walk;

/* Keeps the pairs whose z-scores are nearest the threshold. The others stay as they are. */
static void focus(const quadratic *q, walk *w) {
    const sme_run *run = q->run;
    entry *pairs = q->entries + run->p;
    for (int e = run->p; e < q->count; e++) {
        double z = fabs(swept_at(q, e, q->count)) * sqrt(w->f / fabs(2 * swept_at(q, e, e)));
        q->entries[e].place = e;
        q->entries[e].rank = isnan(z) ? INFINITY : fabs(z - sqrt(q->penalty));
    }
    qsort(pairs, q->count - run->p, sizeof(entry), by_rank);
    w->count = sme_min(q->count - run->p, SME_DOUBTFUL);
    for (int e = 0; e < w->count; e++) {
        w->proposals->doubtful[e].a = pairs[e].a;
        w->proposals->doubtful[e].b = pairs[e].b;
        for (int i = 0; i < w->count; i++)
            w->first[e].at[i] = swept_at(q, pairs[i].place, pairs[e].place);
        w->diagonal.at[e] = w->first[e].at[e];
        w->slopes.at[e] = swept_at(q, pairs[e].place, q->count);
        /* A kept edge has no sign, and so no price. */
        if (!sme_pairs_has(run->rules.kept, pairs[e].a, pairs[e].b))
            w->signs.at[e] = pairs[e].place < q->in_count ? -1 : 1;
    }
    w->edge_count = run->graph.edge_count;
    for (int v = 0; v < run->p; v++)
        w->degrees[v] = run->graph.vertices[v].degree;
}

SME_INLINE void subtract_multiple(column *restrict y, double weight, const column *restrict x) {
    for (int i = 0; i < SME_DOUBTFUL; i++)
        y->at[i] -= weight * x->at[i];
}

/* With T the pairs that are away and S their first signs, column e of the swept matrix M is
 * first_e - M_T S first_Te outside T. If e is in T, it leaves T, since it is about to go back. */
SME_INLINE column take_column(walk *w, int e) {
    for (int k = 0; k < w->away_count; k++)
        if (w->away[k] == e) {
            column taken = w->away_columns[k];
            w->away[k] = w->away[--w->away_count];
            w->away_columns[k] = w->away_columns[w->away_count];
            return taken;
        }
    column found = w->first[e];
    for (int k = 0; k < w->away_count; k++)
        subtract_multiple(&found, -w->signs.at[w->away[k]] * w->first[e].at[w->away[k]],
                          &w->away_columns[k]);
    for (int k = 0; k < w->away_count; k++)
        found.at[w->away[k]] = w->away_columns[k].at[e];
    return found;
}

SME_VECTORISED static void sweep(walk *w, int e) {
    int away_before = w->away_count;
    column pivots = take_column(w, e);
    double pivot = w->diagonal.at[e];
    for (int k = 0; k < w->away_count; k++) {
        subtract_multiple(&w->away_columns[k], pivots.at[w->away[k]] / pivot, &pivots);
        w->away_columns[k].at[e] = pivots.at[w->away[k]] / fabs(pivot);
    }
    double slope = w->slopes.at[e];
    subtract_multiple(&w->slopes, slope / pivot, &pivots);
    w->slopes.at[e] = slope / fabs(pivot);
    for (int i = 0; i < SME_DOUBTFUL; i++) {
        w->diagonal.at[i] -= pivots.at[i] * pivots.at[i] * (1 / pivot);
        pivots.at[i] *= 1 / fabs(pivot);
    }
    w->diagonal.at[e] = -1 / pivot;
    w->signs.at[e] *= -1;
    if (w->away_count == away_before) {
        w->away[w->away_count] = e;
        w->away_columns[w->away_count++] = pivots;
    }
}

/* What moving each pair would add to the objective. */
SME_VECTORISED static void find_prices(const walk *restrict w, column *restrict prices) {
    for (int e = 0; e < SME_DOUBTFUL; e++)
        prices->at[e] = w->signs.at[e] * w->penalty -
                        w->f * w->slopes.at[e] * w->slopes.at[e] / (2 * w->diagonal.at[e]);
}

/* Rounding can spoil the sign of a pivot, and such a pair stays as it is. */
static bool may_move(const walk *w, int e) {
    if (w->signs.at[e] <= 0)
        return w->signs.at[e] < 0 && w->diagonal.at[e] < 0;
    int degree =
        sme_max(w->degrees[w->proposals->doubtful[e].a], w->degrees[w->proposals->doubtful[e].b]);
    return w->diagonal.at[e] > 1e-10 && w->edge_count < w->run->rules.max_edges &&
           degree < sme_largest_degree(w->run);
}

static sme_proposal after_moving(const walk *w, int e, double price) {
    sme_proposal next = w->now;
    next.moved[e / 64] ^= UINT64_C(1) << e % 64;
    next.change += price;
    return next;
}

static bool same_moves(const sme_proposal *x, const sme_proposal *y) {
    return memcmp(x->moved, y->moved, sizeof x->moved) == 0;
}

/* Puts a graph in its place among the proposals, unless it is there or is the start. */
static void propose(sme_proposals *proposals, sme_proposal next) {
    if (same_moves(&next, &(sme_proposal){0}))
        return;
    int place = 0;
    for (int i = 0; i < proposals->count; i++) {
        if (same_moves(&next, &proposals->list[i]))
            return;
        place += proposals->list[i].change <= next.change;
    }
    if (place == SME_PROPOSALS)
        return;
    proposals->count = sme_min(proposals->count + 1, SME_PROPOSALS);
    memmove(proposals->list + place + 1, proposals->list + place,
            (proposals->count - 1 - place) * sizeof next);
    proposals->list[place] = next;
}

static void move_pair(walk *w, int e, double price) {
    int step = (int)w->signs.at[e];
    w->now = after_moving(w, e, price);
    w->edge_count += step;
    w->degrees[w->proposals->doubtful[e].a] += step;
    w->degrees[w->proposals->doubtful[e].b] += step;
    sweep(w, e);
}

/* Takes the best move that is not frozen, even uphill. One that beats all so far is never frozen.
 */
static sme_status wander(sme_context *context, walk *w) {
    sme_proposals *proposals = w->proposals;
    int turns = has_few_pairs(w->run) ? MOVES_PER_PAIR * w->count : w->count / 2;
    sme_status status = SME_OK;
    double record = 0;
    for (int turn = 1; turn <= turns && status == SME_OK; turn++) {
        column prices;
        find_prices(w, &prices);
        double worth_proposing = record + MARGIN;
        if (proposals->count == SME_PROPOSALS)
            worth_proposing = fmin(worth_proposing, proposals->list[SME_PROPOSALS - 1].change);
        int chosen = -1;
        double least = INFINITY;
        for (int e = 0; e < w->count; e++) {
            double reached = w->now.change + prices.at[e];
            if (reached < worth_proposing && may_move(w, e))
                propose(proposals, after_moving(w, e, prices.at[e]));
            if (prices.at[e] < least && (w->frozen_until[e] < turn || reached < record - 1e-6) &&
                may_move(w, e)) {
                least = prices.at[e];
                chosen = e;
            }
        }
        w->run->outcome->evaluated += w->count;
        if (chosen < 0)
            continue;
        move_pair(w, chosen, least);
        w->frozen_until[chosen] = turn + LEAST_TENURE + turn * 7 % TENURE_RANGE;
        record = fmin(record, w->now.change);
        status = sme_poll(context);
    }
    return status;
}

sme_status sme_propose_graphs(sme_context *context, const sme_run *run, const double *sigma,
                              double penalty, sme_proposals *proposals) {
    *proposals = (sme_proposals){0};
    sme_arena arena = sme_arena_open(context);
    quadratic q = {run, penalty, .entries = SME_ARRAY(&arena, entry, run->p * (run->p + 1) / 2)};
    if (!q.entries)
        return sme_arena_finish(&arena, arena.status);
    list_entries(&q, sigma);
    q.h = sme_matrix_of(SME_ARRAY(&arena, double, sme_area(q.count + 1, q.count + 1)), q.count + 1,
                        q.count + 1);
    int *degrees = SME_ARRAY(&arena, int, run->p);
    walk *w = SME_ZEROS(&arena, walk, 1);
    if (!w)
        return sme_arena_finish(&arena, arena.status);
    expand(&q, sigma);
    bool swept = false;
    sme_status status = sweep_graph(&arena, &q, &swept);
    if (status != SME_OK || !swept)
        return sme_arena_finish(&arena, status);
    w->run = run;
    w->f = sme_effective_f(run->covariance);
    w->penalty = penalty;
    w->degrees = degrees;
    w->proposals = proposals;
    focus(&q, w);
    return sme_arena_finish(&arena, wander(context, w));
}

int sme_toggle_proposal(const sme_proposals *proposals, int index, sme_pairs edges) {
    int gained = 0;
    for (int e = 0; e < SME_DOUBTFUL; e++)
        if (proposals->list[index].moved[e / 64] >> e % 64 & 1) {
            sme_pairs_toggle(edges, proposals->doubtful[e].a, proposals->doubtful[e].b);
            gained +=
                sme_pairs_has(edges, proposals->doubtful[e].a, proposals->doubtful[e].b) ? 1 : -1;
        }
    return gained;
}
