#include "family/wide_factor.h"

#include "core/parallel.h"

#include <string.h>

sme_status sme_wide_factor_open(sme_context *context, const sme_equations *equations,
                                sme_wide_factor *factor) {
    *factor = (sme_wide_factor){.arena = sme_arena_open(context), .equations = equations};
    sme_pattern pattern = {equations->order, equations->count, equations->rows, equations->cols};
    sme_status status = sme_symbolic_analyse(context, pattern, 2, &factor->symbolic);
    if (status != SME_OK)
        return status;
    factor->panels = SME_ARRAY(&factor->arena, sme_wide, factor->symbolic.panel_size);
    return factor->arena.status;
}

void sme_wide_factor_close(sme_wide_factor *factor) {
    sme_symbolic_close(&factor->symbolic);
    sme_arena_close(&factor->arena);
}

static sme_wide *column_of(const sme_wide_factor *factor, const sme_supernode *node, int j) {
    return factor->panels + node->panel + sme_area(node->width + node->height, j);
}

/* to[places[i]] gains multiple * from[i]; without `places`, to[i] does. */
SME_VECTORISED static void add_multiple(int count, sme_wide multiple, const sme_wide *restrict from,
                                        const int *places, sme_wide *restrict to) {
    for (int i = 0; places && i < count; i++)
        sme_wide_gain(&to[places[i]], sme_wide_multiply(from[i], multiple));
    for (int i = 0; !places && i < count; i++)
        sme_wide_gain(&to[i], sme_wide_multiply(from[i], multiple));
}

/* Takes column j's outer product, over its pivot, from all the later columns. */
static void eliminate(const sme_wide_factor *factor, const sme_supernode *node, int j) {
    const sme_wide *column = column_of(factor, node, j);
    const sme_wide *below = column + node->width;
    sme_wide divisor = sme_wide_negate(column[j]);
    for (int k = j + 1; k < node->width; k++)
        add_multiple(node->width + node->height - k, sme_wide_divide(column[k], divisor),
                     column + k, NULL, column_of(factor, node, k) + k);
    for (int l = node->outgoing; l < node[1].outgoing; l++) {
        const sme_link *link = &factor->symbolic.links[l];
        const sme_supernode *target = &factor->symbolic.nodes[link->target];
        for (int k = link->begin; k < link->end; k++) {
            const int *places = link->positions + (k - link->begin);
            add_multiple(node->height - k, sme_wide_divide(below[k], divisor), below + k, places,
                         column_of(factor, target, places[0]));
        }
    }
}

sme_status sme_wide_factorise(sme_context *context, sme_wide_factor *factor, double multiple,
                              const double *shifts, bool *positive) {
    const double work_between_polls = 1e6;
    const sme_symbolic *symbolic = &factor->symbolic;
    const sme_equations *e = factor->equations;
    memset(factor->panels, 0, symbolic->panel_size * sizeof(sme_wide));
    for (size_t i = 0; i < e->count; i++)
        sme_wide_gain(&factor->panels[symbolic->slots[i]], e->values[i]);
    for (int u = 0; u < e->order; u++)
        sme_wide_gain(&factor->panels[symbolic->slots[u]], sme_widen(multiple * shifts[u]));

    sme_status status = SME_OK;
    double work = 0;
    *positive = true;
    for (int s = 0; s < symbolic->node_count; s++) {
        const sme_supernode *node = &symbolic->nodes[s];
        for (int j = 0; j < node->width; j++) {
            *positive = column_of(factor, node, j)[j].high > 0;
            if (!*positive || status != SME_OK)
                return status;
            eliminate(factor, node, j);
            work += (double)sme_area(node->width + node->height, node->width + node->height);
            if (work > work_between_polls) {
                status = sme_poll(context);
                work = 0;
            }
        }
    }
    return status;
}

static int unknown_of(const sme_symbolic *symbolic, const sme_supernode *node, int i) {
    return symbolic->original[i < node->width ? node->first + i : node->rows[i - node->width]];
}

void sme_wide_solve(const sme_wide_factor *factor, sme_wide *x) {
    const sme_symbolic *symbolic = &factor->symbolic;
    for (int s = 0; s < symbolic->node_count; s++) {
        const sme_supernode *node = &symbolic->nodes[s];
        for (int j = 0; j < node->width; j++) {
            const sme_wide *column = column_of(factor, node, j);
            sme_wide step =
                sme_wide_divide(x[unknown_of(symbolic, node, j)], sme_wide_negate(column[j]));
            for (int i = j + 1; i < node->width + node->height; i++)
                sme_wide_gain(&x[unknown_of(symbolic, node, i)],
                              sme_wide_multiply(column[i], step));
        }
    }
    for (int s = symbolic->node_count - 1; s >= 0; s--) {
        const sme_supernode *node = &symbolic->nodes[s];
        for (int j = node->width - 1; j >= 0; j--) {
            const sme_wide *column = column_of(factor, node, j);
            sme_wide *own = &x[unknown_of(symbolic, node, j)];
            for (int i = j + 1; i < node->width + node->height; i++)
                sme_wide_gain(own, sme_wide_multiply(sme_wide_negate(column[i]),
                                                     x[unknown_of(symbolic, node, i)]));
            *own = sme_wide_divide(*own, column[j]);
        }
    }
}

typedef struct {
    const sme_wide_factor *factor;
    double *inverse;
} inversion;

static sme_status invert_columns(sme_context *context, void *argument, size_t begin, size_t end) {
    const inversion *job = argument;
    size_t order = job->factor->equations->order;
    sme_arena arena = sme_arena_open(context);
    sme_wide *x = SME_ARRAY(&arena, sme_wide, order);
    for (size_t v = begin; x && v < end; v++) {
        for (size_t u = 0; u < order; u++)
            x[u] = sme_widen(u == v);
        sme_wide_solve(job->factor, x);
        for (size_t u = 0; u < order; u++)
            job->inverse[v * order + u] = x[u].high;
    }
    return sme_arena_finish(&arena, arena.status);
}

sme_status sme_wide_invert(sme_context *context, const sme_wide_factor *factor, double *inverse) {
    int order = factor->equations->order;
    double work = 40.0 * order * (double)factor->symbolic.panel_size;
    return sme_parallel_steps(context, order, sme_grain(order, work), invert_columns,
                              &(inversion){factor, inverse});
}
