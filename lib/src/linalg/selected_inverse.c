#include "linalg/selected_inverse.h"

#include "linalg/traversal.h"

#include <string.h>

enum {
    PANEL_E,
    PANEL_L,
    PANEL_F,
    PANELS_IN_TRIPLE
};

static sme_matrix panel_of_triple(const sme_inverse *inverse, const sme_supernode *node,
                                  int which) {
    int rows = node->width + node->height;
    size_t at = PANELS_IN_TRIPLE * node->panel + (size_t)which * rows * node->width;
    return sme_matrix_of(inverse->triples + at, rows, node->width);
}

static sme_matrix l_transposed(const sme_inverse *inverse, const sme_supernode *node) {
    return sme_matrix_of(inverse->lt + node->panel, node->width, node->height);
}

static const sme_supernode *node_holding(const sme_symbolic *s, size_t slot) {
    int low = 0;
    for (int span = s->node_count; span > 1; span -= span / 2)
        if (s->nodes[low + span / 2].panel <= slot)
            low += span / 2;
    return &s->nodes[low];
}

void sme_inverse_open(sme_arena *arena, const sme_symbolic *symbolic, sme_inverse *inverse) {
    *inverse = (sme_inverse){
        .symbolic = symbolic,
        .y = SME_ARRAY(arena, double, symbolic->panel_size),
        .lt = SME_ARRAY(arena, double, symbolic->panel_size),
        .triples = SME_ZEROS(arena, double, PANELS_IN_TRIPLE * symbolic->panel_size),
        .slots = SME_ARRAY(arena, size_t, symbolic->entry_count),
    };
    for (size_t e = 0; arena->status == SME_OK && e < symbolic->entry_count; e++) {
        const sme_supernode *node = node_holding(symbolic, symbolic->slots[e]);
        size_t start = panel_of_triple(inverse, node, PANEL_F).data - inverse->triples;
        inverse->slots[e] = start + (symbolic->slots[e] - node->panel);
    }
}

/* Copies a link's columns of X_AA, on and below the diagonal, from the panel of an ancestor. */
static void gather_link(const sme_link *link, sme_matrix ancestor, sme_matrix square) {
    const int *positions = link->positions;
    int rows = square.rows - link->begin;
    for (int c = 0; c < link->end - link->begin; c++) {
        const double *restrict from = sme_at(ancestor, 0, positions[c]);
        double *down = sme_at(square, link->begin, link->begin + c);
        for (int r = c; r < rows; r++)
            down[r] = from[positions[r]];
    }
}

/* Y_AA or, if `derivative`, the same block of the derivative. */
static sme_matrix gather_square(const sme_inverse *inverse, int t, bool derivative, double *out) {
    const sme_symbolic *s = inverse->symbolic;
    sme_matrix square = sme_matrix_of(out, s->nodes[t].height, s->nodes[t].height);
    for (int k = s->nodes[t].outgoing; k < s->nodes[t + 1].outgoing; k++) {
        const sme_supernode *ancestor = &s->nodes[s->links[k].target];
        gather_link(&s->links[k],
                    derivative ? panel_of_triple(inverse, ancestor, PANEL_F)
                               : sme_panel(ancestor, inverse->y),
                    square);
    }
    sme_mirror(square);
    return square;
}

typedef struct {
    sme_inverse *inverse;
    double *factor;
} inversion;

/* From the Cholesky panel [R; G]: L = G R^-1 and C = R^-T R^-1. Then, given the ancestors,
 * Y_AN = -Y_AA L and Y_NN = C - L^T Y_AN. */
static void invert_node(const sme_context *context, void *argument, int t, double *scratch) {
    const inversion *job = argument;
    const sme_inverse *inverse = job->inverse;
    const sme_supernode *node = &inverse->symbolic->nodes[t];
    size_t top_size = (size_t)node->width * node->width;
    sme_matrix cholesky = sme_panel(node, job->factor);
    sme_matrix c = sme_panel_top(panel_of_triple(inverse, node, PANEL_L));
    sme_matrix l = sme_panel_below(panel_of_triple(inverse, node, PANEL_L));
    sme_matrix y = sme_panel(node, inverse->y);
    sme_matrix r_inverse = sme_matrix_of(scratch, node->width, node->width);
    sme_matrix r_inverse_t = sme_matrix_of(scratch + top_size, node->width, node->width);

    sme_invert_lower(sme_panel_top(cholesky), r_inverse);
    sme_transpose(r_inverse, r_inverse_t);
    sme_multiply(context, 1, r_inverse_t, r_inverse, 0, c);
    sme_copy(c, sme_panel_top(y));
    if (node->height == 0)
        return;
    sme_multiply(context, 1, sme_panel_below(cholesky), r_inverse, 0, l);
    sme_transpose(l, l_transposed(inverse, node));
    sme_multiply(context, -1, gather_square(inverse, t, false, scratch), l, 0, sme_panel_below(y));
    sme_multiply(context, -1, l_transposed(inverse, node), sme_panel_below(y), 1, sme_panel_top(y));
}

sme_status sme_inverse_compute(sme_context *context, sme_inverse *inverse, double *factor,
                               double *values) {
    const sme_symbolic *s = inverse->symbolic;
    inversion job = {inverse, factor};
    sme_status status =
        sme_traverse(context, s, (sme_tree_pass){SME_DOWNWARD, 2, 1, invert_node, &job});
    for (size_t e = 0; status == SME_OK && e < s->entry_count; e++)
        values[e] = inverse->y[s->slots[e]];
    return status;
}

/* The derivative of the factorisation. F is Delta less the descendants' updates, dD = F_NN, and
 * E = dL D = F_AN - L F_NN. A node's update is E L^T + L F_AN^T = [E L] [L F_AN]^T. */
static void differentiate_factor(const sme_context *context, void *argument, int t,
                                 double *scratch) {
    const sme_inverse *inverse = argument;
    const sme_symbolic *s = inverse->symbolic;
    const sme_supernode *node = &s->nodes[t];
    sme_matrix f = panel_of_triple(inverse, node, PANEL_F);
    for (int k = node->incoming; k < node[1].incoming; k++) {
        const sme_link *link = &s->links[s->by_target[k]];
        const sme_supernode *source = &s->nodes[link->source];
        sme_matrix triple = sme_panel_below(panel_of_triple(inverse, source, PANEL_E));
        int width = source->width;
        sme_matrix update =
            sme_matrix_of(scratch, source->height - link->begin, link->end - link->begin);
        sme_multiply_transposed(
            context, 1, sme_part(triple, link->begin, 0, update.rows, 2 * width),
            sme_part(triple, link->begin, width, update.cols, 2 * width), 0, update);
        sme_subtract_update(link, update, f);
    }
    sme_mirror(sme_panel_top(f));
    sme_matrix e = sme_panel_below(panel_of_triple(inverse, node, PANEL_E));
    sme_copy(sme_panel_below(f), e);
    sme_multiply(context, -1, sme_panel_below(panel_of_triple(inverse, node, PANEL_L)),
                 sme_panel_top(f), 1, e);
}

/* The derivative of the inversion: T = -dY, written over F. With M = Y_AA dL = Y_AA E C,
 * T_AN = M - T_AA L, and T_NN = C F_NN C less the symmetric part of L^T (M + T_AN). */
static void differentiate_inverse(const sme_context *context, void *argument, int t,
                                  double *scratch) {
    const sme_inverse *inverse = argument;
    const sme_supernode *node = &inverse->symbolic->nodes[t];
    sme_matrix c = sme_panel_top(panel_of_triple(inverse, node, PANEL_L));
    sme_matrix l = sme_panel_below(panel_of_triple(inverse, node, PANEL_L));
    sme_matrix e = sme_panel_below(panel_of_triple(inverse, node, PANEL_E));
    sme_matrix top = sme_panel_top(panel_of_triple(inverse, node, PANEL_F));
    sme_matrix below = sme_panel_below(panel_of_triple(inverse, node, PANEL_F));
    sme_matrix half = sme_matrix_of(scratch, node->width, node->width);

    sme_multiply(context, 1, top, c, 0, half);
    sme_multiply(context, 1, c, half, 0, top);
    if (node->height == 0)
        return;
    sme_matrix dl = sme_matrix_of(scratch, node->height, node->width);
    double *square = scratch + (size_t)node->height * node->width;
    sme_multiply(context, 1, e, c, 0, dl);
    sme_multiply(context, 1, gather_square(inverse, t, false, square), dl, 0, e);
    sme_multiply(context, -1, gather_square(inverse, t, true, square), l, 0, dl);
    for (int j = 0; j < node->width; j++) {
        double *restrict m = sme_at(e, 0, j);
        double *restrict t_an = sme_at(below, 0, j);
        const double *restrict minus_t_l = sme_at(dl, 0, j);
        for (int i = 0; i < node->height; i++) {
            t_an[i] = m[i] + minus_t_l[i];
            m[i] += t_an[i];
        }
    }
    sme_multiply(context, -1, l_transposed(inverse, node), e, 1, top);
    for (int j = 0; j < node->width; j++)
        for (int i = j + 1; i < node->width; i++)
            *sme_at(top, i, j) = (*sme_at(top, i, j) + *sme_at(top, j, i)) / 2;
}

sme_status sme_inverse_sandwich(sme_context *context, sme_inverse *inverse, const double *delta,
                                double *values) {
    const sme_symbolic *s = inverse->symbolic;
    for (int t = 0; t < s->node_count; t++) {
        sme_matrix f = panel_of_triple(inverse, &s->nodes[t], PANEL_F);
        memset(f.data, 0, (size_t)f.rows * f.cols * sizeof(double));
    }
    for (size_t e = 0; e < s->entry_count; e++)
        inverse->triples[inverse->slots[e]] = delta[e];

    sme_status status =
        sme_traverse(context, s, (sme_tree_pass){SME_UPWARD, 1, 0, differentiate_factor, inverse});
    if (status == SME_OK)
        status = sme_traverse(context, s,
                              (sme_tree_pass){SME_DOWNWARD, 1, 1, differentiate_inverse, inverse});
    for (size_t e = 0; status == SME_OK && e < s->entry_count; e++)
        values[e] = inverse->triples[inverse->slots[e]];
    return status;
}
