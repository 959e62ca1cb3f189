#include "linalg/symbolic.h"

#include "linalg/ordering.h"
#include "linalg/traversal.h"

#include <string.h>

/* Wide enough for BLAS to run at full speed, and narrow enough that a step is soon over. */
enum {
    MAX_WIDTH = 128
};

static double trapezoid(double width, double height) {
    return width * (width + 1) / 2 + width * height;
}

/* Merging stores zeros, but a few wide panels run far faster than many narrow ones. */
static bool worth_merging(int width, int height, double nonzeros) {
    double zeros = 1 - nonzeros / trapezoid(width, height);
    return width <= 8 || zeros < (width <= 16 ? 0.5 : width <= 48 ? 0.15 : 0.05);
}

/* The columns are in postorder, so a node can absorb the one before it if that is its child. */
static void find_supernodes(sme_symbolic *s, const sme_elimination *o, double *nonzeros) {
    int count = 0;
    for (int j = 0; j < s->order; j++) {
        sme_supernode node = {.first = j, .width = 1, .height = o->counts[j] - 1};
        double filled = o->counts[j];
        while (count > 0) {
            int parent = o->parent[node.first - 1];
            int width = node.width + s->nodes[count - 1].width;
            if (parent < 0 || parent > j || width > MAX_WIDTH ||
                !worth_merging(width, node.height, filled + nonzeros[count - 1]))
                break;
            filled += nonzeros[--count];
            node.first = s->nodes[count].first;
            node.width = width;
        }
        nonzeros[count] = filled;
        s->nodes[count++] = node;
    }
    s->node_count = count;
    s->nodes[count] = (sme_supernode){0};
}

/* Returns the sum of the heights. */
static size_t lay_out_panels(sme_symbolic *s, const sme_elimination *o, int *node_of) {
    size_t rows = 0;
    for (int t = 0; t < s->node_count; t++) {
        sme_supernode *node = &s->nodes[t];
        size_t height = node->height;
        for (int j = 0; j < node->width; j++)
            node_of[node->first + j] = t;
        node->panel = s->panel_size;
        s->panel_size += (height + node->width) * node->width;
        s->work += sme_node_work(node);
        if (height * height > s->largest_square)
            s->largest_square = height * height;
        rows += height;
    }
    for (int t = 0; t < s->node_count; t++) {
        int parent = o->parent[s->nodes[t].first + s->nodes[t].width - 1];
        s->nodes[t].parent = parent < 0 ? -1 : node_of[parent];
    }
    return rows;
}

/* Row i of the factor is the union of the tree's paths from each j with A(i, j) != 0 up to i. */
static void find_rows(sme_symbolic *s, const sme_elimination *o, const int *node_of, int *storage) {
    for (int t = 0; t < s->node_count; t++) {
        s->nodes[t].rows = storage;
        storage += s->nodes[t].height;
        s->nodes[t].height = 0;
    }
    for (int i = 0; i < s->order; i++)
        for (int k = o->start[i]; k < o->start[i + 1]; k++)
            for (int t = node_of[o->earlier[k]]; t != node_of[i]; t = s->nodes[t].parent) {
                sme_supernode *node = &s->nodes[t];
                if (node->height > 0 && node->rows[node->height - 1] == i)
                    break;
                node->rows[node->height++] = i;
            }
}

/* Where a row of the factor is in a node's panel. */
static int position_in(const sme_supernode *node, int row) {
    if (row < node->first + node->width)
        return row - node->first;
    int low = 0;
    for (int span = node->height; span > 1; span -= span / 2)
        if (node->rows[low + span / 2] <= row)
            low += span / 2;
    return node->width + low;
}

/* Counts the links and their positions, and fills them in once they have arrays. */
static int scan_links(sme_symbolic *s, const int *node_of, int *positions, size_t *position_count) {
    int count = 0;
    *position_count = 0;
    for (int t = 0; t < s->node_count; t++) {
        sme_supernode *node = &s->nodes[t];
        node->outgoing = count;
        for (int begin = 0, end = 0; begin < node->height; begin = end, count++) {
            int target = node_of[node->rows[begin]];
            while (end < node->height && node_of[node->rows[end]] == target)
                end++;
            if (positions) {
                int *at = positions + *position_count;
                s->links[count] = (sme_link){t, target, begin, end, at};
                for (int r = begin; r < node->height; r++)
                    at[r - begin] = position_in(&s->nodes[target], node->rows[r]);
            }
            *position_count += node->height - begin;
        }
    }
    return s->nodes[s->node_count].outgoing = count;
}

static sme_status find_links(sme_symbolic *s, const int *node_of) {
    size_t position_count;
    int count = scan_links(s, node_of, NULL, &position_count);
    s->links = SME_ARRAY(&s->arena, sme_link, count);
    s->by_target = SME_ARRAY(&s->arena, int, count);
    int *positions = SME_ARRAY(&s->arena, int, position_count);
    if (s->arena.status != SME_OK)
        return s->arena.status;
    scan_links(s, node_of, positions, &position_count);

    for (int l = 0; l < count; l++)
        s->nodes[s->links[l].target].incoming++;
    for (int t = 1; t <= s->node_count; t++)
        s->nodes[t].incoming += s->nodes[t - 1].incoming;
    for (int l = count - 1; l >= 0; l--)
        s->by_target[--s->nodes[s->links[l].target].incoming] = l;
    return SME_OK;
}

static void find_slots(sme_symbolic *s, sme_pattern pattern, const int *node_of,
                       const int *column_of) {
    for (size_t e = 0; e < pattern.count; e++) {
        int a = column_of[pattern.rows[e]];
        int b = column_of[pattern.cols[e]];
        int column = sme_min(a, b);
        const sme_supernode *node = &s->nodes[node_of[column]];
        s->slots[e] = node->panel + (size_t)(column - node->first) * (node->width + node->height) +
                      position_in(node, a + b - column);
    }
}

static sme_status build(sme_context *context, sme_pattern pattern, int copies, sme_arena *scratch,
                        sme_symbolic *s) {
    int *node_of = SME_ARRAY(scratch, int, s->order); /* each column's supernode */
    double *nonzeros = SME_ARRAY(scratch, double, s->order);
    s->original = SME_ARRAY(&s->arena, int, s->order);
    s->nodes = SME_ARRAY(&s->arena, sme_supernode, s->order + 1);
    s->slots = SME_ARRAY(&s->arena, size_t, pattern.count);
    if (scratch->status != SME_OK || s->arena.status != SME_OK)
        return SME_OUT_OF_MEMORY;
    sme_elimination o;
    sme_status status = sme_order_columns(scratch, pattern, &o);
    if (status != SME_OK)
        return status;

    memcpy(s->original, o.original, s->order * sizeof(int));
    find_supernodes(s, &o, nonzeros);
    size_t row_count = lay_out_panels(s, &o, node_of);
    double values = (double)copies * ((double)s->panel_size + (double)s->largest_square / 2);
    status = sme_require_memory(context, values * sizeof(double), "The sparse Cholesky factor");
    if (status != SME_OK)
        return status;

    int *rows = SME_ARRAY(&s->arena, int, row_count);
    if (!rows)
        return s->arena.status;
    find_rows(s, &o, node_of, rows);
    find_slots(s, pattern, node_of, o.column_of);
    status = find_links(s, node_of);
    return status == SME_OK ? sme_schedule_branches(context, s) : status;
}

sme_status sme_symbolic_analyse(sme_context *context, sme_pattern pattern, int copies,
                                sme_symbolic *symbolic) {
    *symbolic = (sme_symbolic){
        .arena = sme_arena_open(context), .order = pattern.order, .entry_count = pattern.count};
    sme_arena scratch = sme_arena_open(context);
    return sme_arena_finish(&scratch, build(context, pattern, copies, &scratch, symbolic));
}

void sme_symbolic_close(sme_symbolic *symbolic) {
    sme_arena_close(&symbolic->arena);
}
