/* AMD finds the order. METIS would suit large grids a little better, but it is not safe in threads
 * and cannot be stopped. */
#include "linalg/ordering.h"

#include "core/partition.h"

#include <string.h>
#include <suitesparse/amd.h>

/* Lists the pattern by rows of its lower triangle, in the present order. */
static void list_rows(sme_pattern pattern, const sme_elimination *t) {
    memset(t->start, 0, (pattern.order + 1) * sizeof *t->start);
    for (size_t e = 0; e < pattern.count; e++)
        if (pattern.rows[e] != pattern.cols[e])
            t->start[sme_max(t->column_of[pattern.rows[e]], t->column_of[pattern.cols[e]])]++;
    for (int i = 0; i < pattern.order; i++)
        t->start[i + 1] += t->start[i];
    for (size_t e = pattern.count; e-- > 0;) {
        int a = t->column_of[pattern.rows[e]];
        int b = t->column_of[pattern.cols[e]];
        if (a != b)
            t->earlier[--t->start[sme_max(a, b)]] = sme_min(a, b);
    }
}

static void adopt_order(sme_pattern pattern, const sme_elimination *t) {
    for (int j = 0; j < pattern.order; j++)
        t->column_of[t->original[j]] = j;
    list_rows(pattern, t);
}

static sme_status order_by_degree(sme_context *context, int order, const sme_elimination *t) {
    /* AMD's sorted copy of the triangle; both triangles, with elbow room; and its vectors. */
    size_t integers = 4 * (size_t)t->start[order] + 14 * (size_t)order;
    sme_charge charge = {0};
    sme_status status = sme_charge_raise(context, &charge, integers * sizeof(int));
    if (status == SME_OK &&
        amd_order(order, t->start, t->earlier, t->original, NULL, NULL) < AMD_OK)
        status = sme_fail(context, SME_OUT_OF_MEMORY,
                          "There is too little memory to order %d entries.", t->start[order]);
    sme_charge_drop(&charge);
    return status;
}

/* Row i becomes the parent of the root of each subtree in which it has an entry (Liu). */
static void find_tree(int order, const sme_elimination *t, int *sets) {
    for (int i = 0; i < order; i++) {
        t->parent[i] = -1;
        sets[i] = i;
        for (int k = t->start[i]; k < t->start[i + 1]; k++) {
            int root = sme_find_root(sets, t->earlier[k]);
            if (root != i)
                t->parent[root] = sets[root] = i;
        }
    }
}

/* Gives each subtree a run of places that ends at its root, and keeps siblings in their order.
 * `places[j]` is first the size of j's subtree, and then the end of what is left of its run. */
static void put_in_postorder(int order, const sme_elimination *t, int *places, int *reordered) {
    for (int j = 0; j < order; j++)
        places[j] = 1;
    for (int j = 0; j < order; j++)
        if (t->parent[j] >= 0)
            places[t->parent[j]] += places[j];
    for (int j = order - 1, roots_end = order; j >= 0; j--) {
        int *end = t->parent[j] < 0 ? &roots_end : &places[t->parent[j]];
        int place = *end - 1;
        *end -= places[j];
        places[j] = place;
        reordered[place] = t->original[j];
    }
    memcpy(t->original, reordered, order * sizeof *reordered);
}

/* Lists each column's later rows, as list_rows does each row's earlier columns. */
static void transpose(int order, const sme_elimination *t, int *start, int *later) {
    for (int k = 0; k < t->start[order]; k++)
        start[t->earlier[k]]++;
    for (int j = 0; j < order; j++)
        start[j + 1] += start[j];
    for (int i = 0; i < order; i++)
        for (int k = t->start[i]; k < t->start[i + 1]; k++)
            later[--start[t->earlier[k]]] = i;
}

/* Row i of the factor is the union of the tree's paths from its entries in A up to i. Put +1 at
 * each of those entries, -1 at the least common ancestor of each two that follow in postorder, and
 * -1 above i: then a subtree's sum is 1 just if its root is in the row (Gilbert, Ng and Peyton). So
 * the counts take about linear time, and a factor that is far too large is refused at once. */
static sme_status count_columns(sme_arena *arena, int order, const sme_elimination *t, int *sets) {
    int *start = SME_ZEROS(arena, int, order + 1);
    int *later = SME_ARRAY(arena, int, t->start[order]);
    int *last = SME_ARRAY(arena, int, order); /* each row's latest entry, or -1 */
    if (!last)
        return SME_OUT_OF_MEMORY;
    transpose(order, t, start, later);
    for (int j = 0; j < order; j++) {
        t->counts[j] = 0;
        last[j] = -1;
        sets[j] = j;
    }
    for (int j = 0; j < order; j++) {
        t->counts[j] += last[j] < 0; /* otherwise the row's paths already reach its diagonal */
        for (int k = start[j]; k < start[j + 1]; k++) {
            t->counts[j]++;
            if (last[later[k]] >= 0)
                t->counts[sme_find_root(sets, last[later[k]])]--;
            last[later[k]] = j;
        }
        if (t->parent[j] >= 0) {
            t->counts[t->parent[j]] += t->counts[j] - 1;
            sets[j] = t->parent[j];
        }
    }
    return sme_poll(arena->context);
}

sme_status sme_order_columns(sme_arena *arena, sme_pattern pattern, sme_elimination *elimination) {
    int order = pattern.order;
    sme_elimination *t = elimination;
    *t = (sme_elimination){.original = SME_ARRAY(arena, int, order),
                           .column_of = SME_ARRAY(arena, int, order),
                           .start = SME_ARRAY(arena, int, order + 1),
                           .earlier = SME_ARRAY(arena, int, pattern.count),
                           .parent = SME_ARRAY(arena, int, order),
                           .counts = SME_ARRAY(arena, int, order)};
    int *scratch = SME_ARRAY(arena, int, order);
    if (!scratch)
        return SME_OUT_OF_MEMORY;
    for (int j = 0; j < order; j++)
        t->original[j] = j;
    adopt_order(pattern, t);
    sme_status status = order_by_degree(arena->context, order, t);
    if (status != SME_OK)
        return status;
    adopt_order(pattern, t);
    find_tree(order, t, scratch);
    put_in_postorder(order, t, scratch, t->counts);
    adopt_order(pattern, t);
    find_tree(order, t, scratch);
    return count_columns(arena, order, t, scratch);
}
