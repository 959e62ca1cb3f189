#include "linalg/sparse_cholesky.h"

#include "linalg/blas.h"
#include "linalg/traversal.h"
#include "linalg/vector.h"

#include <math.h>
#include <stdatomic.h>
#include <string.h>

typedef struct {
    const sme_symbolic *symbolic;
    double *factor;
    atomic_bool failed;
} factorisation;

/* Left-looking: each descendant with rows G in this node subtracts G G^T from it. */
static void factor_node(const sme_context *context, void *argument, int t, double *scratch) {
    factorisation *job = argument;
    if (job->failed)
        return;
    const sme_symbolic *s = job->symbolic;
    sme_matrix panel = sme_panel(&s->nodes[t], job->factor);
    for (int k = s->nodes[t].incoming; k < s->nodes[t + 1].incoming; k++) {
        const sme_link *link = &s->links[s->by_target[k]];
        sme_matrix g = sme_panel_below(sme_panel(&s->nodes[link->source], job->factor));
        sme_matrix update = sme_matrix_of(scratch, g.rows - link->begin, link->end - link->begin);
        sme_multiply_transposed(context, 1, sme_part(g, link->begin, 0, update.rows, g.cols),
                                sme_part(g, link->begin, 0, update.cols, g.cols), 0, update);
        sme_subtract_update(link, update, panel);
    }
    if (!sme_cholesky_panel(context, panel))
        job->failed = true;
}

/* Of A - floor diag(A). */
static sme_status factorise(sme_context *context, const sme_symbolic *symbolic,
                            const double *values, double floor, double *factor, bool *positive) {
    memset(factor, 0, symbolic->panel_size * sizeof *factor);
    for (size_t e = 0; e < symbolic->entry_count; e++)
        factor[symbolic->slots[e]] += values[e];
    for (int t = 0; floor != 0 && t < symbolic->node_count; t++)
        sme_lower_diagonal(sme_panel(&symbolic->nodes[t], factor), floor);
    factorisation job = {symbolic, factor, false};
    sme_status status =
        sme_traverse(context, symbolic, (sme_tree_pass){SME_UPWARD, 1, 0, factor_node, &job});
    *positive = !job.failed;
    return status;
}

sme_status sme_sparse_cholesky(sme_context *context, const sme_symbolic *symbolic,
                               const double *values, double *factor, bool *positive) {
    return factorise(context, symbolic, values, 0, factor, positive);
}

sme_status sme_sparse_cholesky_if_definite(sme_context *context, const sme_symbolic *symbolic,
                                           const double *values, double *factor, bool *definite) {
    sme_status status = factorise(context, symbolic, values, SME_SINGULAR, factor, definite);
    return status == SME_OK && *definite ? factorise(context, symbolic, values, 0, factor, definite)
                                         : status;
}

double sme_sparse_log_determinant(const sme_symbolic *symbolic, double *factor) {
    long double sum = 0;
    for (int t = 0; t < symbolic->node_count; t++) {
        sme_matrix panel = sme_panel(&symbolic->nodes[t], factor);
        for (int j = 0; j < panel.cols; j++)
            sum += log(*sme_at(panel, j, j));
    }
    return (double)(2 * sum);
}

/* The dense end of a factor holds most of its values, and there the rows need no indices. */
static bool has_long_run(const sme_supernode *node) {
    return node->height > 64 && node->rows[node->height - 1] - node->rows[0] == node->height - 1;
}

static void solve_forward(const sme_supernode *node, sme_matrix panel, double *y) {
    double *own = y + node->first;
    for (int j = 0; j < node->width; j++) {
        const double *column = sme_at(panel, 0, j);
        double solved = own[j] /= column[j];
        for (int i = j + 1; i < node->width; i++)
            own[i] -= solved * column[i];
        if (has_long_run(node))
            sme_add_multiple(node->height, -solved, column + node->width, y + node->rows[0]);
        else
            for (int r = 0; r < node->height; r++)
                y[node->rows[r]] -= solved * column[node->width + r];
    }
}

static void solve_backward(const sme_supernode *node, sme_matrix panel, double *y) {
    double *own = y + node->first;
    for (int j = node->width - 1; j >= 0; j--) {
        const double *column = sme_at(panel, 0, j);
        double sum = own[j];
        for (int i = j + 1; i < node->width; i++)
            sum -= own[i] * column[i];
        if (has_long_run(node))
            sum -= sme_ddot(node->height, column + node->width, y + node->rows[0]);
        else
            for (int r = 0; r < node->height; r++)
                sum -= y[node->rows[r]] * column[node->width + r];
        own[j] = sum / column[j];
    }
}

void sme_sparse_solve_half(const sme_symbolic *symbolic, double *factor, double *y, double *x) {
    for (int t = symbolic->node_count - 1; t >= 0; t--)
        solve_backward(&symbolic->nodes[t], sme_panel(&symbolic->nodes[t], factor), y);
    for (int j = 0; j < symbolic->order; j++)
        x[symbolic->original[j]] = y[j];
}

/* X_N = (Y_N - X_A L_AN) L_NN^-1, from the root down. */
sme_status sme_sparse_solve_halves(sme_context *context, const sme_symbolic *symbolic,
                                   double *factor, sme_matrix x) {
    int tallest = 0;
    for (int t = 0; t < symbolic->node_count; t++)
        tallest = sme_max(tallest, symbolic->nodes[t].width + symbolic->nodes[t].height);
    sme_arena arena = sme_arena_open(context);
    double *gathered = SME_ARRAY(&arena, double, sme_area(x.rows, tallest));
    size_t bytes = x.rows * sizeof(double);
    for (int t = symbolic->node_count - 1; gathered && t >= 0; t--) {
        const sme_supernode *node = &symbolic->nodes[t];
        sme_matrix panel = sme_panel(node, factor);
        sme_matrix own = sme_matrix_of(gathered, x.rows, node->width);
        sme_matrix below = sme_matrix_of(sme_at(own, 0, node->width), x.rows, node->height);
        for (int j = 0; j < node->width; j++)
            memcpy(sme_at(own, 0, j), sme_at(x, 0, symbolic->original[node->first + j]), bytes);
        for (int r = 0; r < node->height; r++)
            memcpy(sme_at(below, 0, r), sme_at(x, 0, symbolic->original[node->rows[r]]), bytes);
        if (node->height > 0)
            sme_multiply(context, -1, below, sme_panel_below(panel), 1, own);
        sme_dtrsm(CblasRight, CblasNoTrans, own.rows, own.cols, panel.data, panel.stride, own.data,
                  own.stride);
        for (int j = 0; j < node->width; j++)
            memcpy(sme_at(x, 0, symbolic->original[node->first + j]), sme_at(own, 0, j), bytes);
    }
    return sme_arena_finish(&arena, arena.status);
}

void sme_sparse_solve(const sme_symbolic *symbolic, double *factor, double *x, double *scratch) {
    const sme_supernode *nodes = symbolic->nodes;
    for (int j = 0; j < symbolic->order; j++)
        scratch[j] = x[symbolic->original[j]];
    for (int t = 0; t < symbolic->node_count; t++)
        solve_forward(&nodes[t], sme_panel(&nodes[t], factor), scratch);
    sme_sparse_solve_half(symbolic, factor, scratch, x);
}
