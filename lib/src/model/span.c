#include "model/span.h"

#include "core/random.h"
#include "model/builder.h"
#include "model/gram.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static double size_of_terms(const sme_model *model, int entry, const double *theta) {
    double size = 0;
    for (int t = sme_first_term(model, entry); t < sme_first_term(model, entry + 1); t++)
        size += fabs(sme_coefficient(model, t) * theta[model->parameters[t]]);
    return size;
}

/* Each matrix of the basis is scaled to a largest entry between 1 and 2. */
sme_status sme_irregular_member(sme_context *context, const sme_model *model, double *entries,
                                double *sizes) {
    sme_arena arena = sme_arena_open(context);
    double *theta = SME_ZEROS(&arena, double, model->dimension);
    if (!theta)
        return arena.status;
    for (int t = 0; t < sme_first_term(model, model->entry_count); t++)
        theta[model->parameters[t]] =
            fmax(theta[model->parameters[t]], fabs(sme_coefficient(model, t)));
    sme_random random = sme_random_stream(0, 0);
    for (int u = 0; u < model->dimension; u++)
        theta[u] = (1 + sme_random_uniform(&random)) / theta[u];
    sme_model_expand(model, theta, entries);
    for (int e = 0; e < model->entry_count; e++)
        sizes[e] = size_of_terms(model, e, theta);
    return sme_arena_finish(&arena, SME_OK);
}

/* The projection is weighted by the sizes of the model's own entries, so units do not matter. */
sme_status sme_is_in_span(sme_context *context, const sme_model *model, const double *entries,
                          const double *sizes, bool *inside) {
    int count = model->entry_count;
    sme_arena arena = sme_arena_open(context);
    sme_gram gram = sme_gram_open(&arena, model);
    double *theta = SME_ARRAY(&arena, double, model->dimension);
    double *own = SME_ARRAY(&arena, double, count);
    double *weights = SME_ARRAY(&arena, double, count);
    double *nearest = SME_ARRAY(&arena, double, count);
    sme_status status = nearest ? sme_irregular_member(context, model, nearest, own) : arena.status;
    if (!nearest || status != SME_OK)
        return sme_arena_finish(&arena, status);
    double largest = 0;
    for (int e = 0; e < count; e++) {
        weights[e] = own[e] > 0 ? 1 / (own[e] * own[e]) : 1;
        largest = own[e] > 0 ? fmax(largest, sizes[e] / own[e]) : largest;
    }
    status = sme_gram_project(context, &gram, weights,
                              memcpy(nearest, entries, count * sizeof *entries), theta);
    sme_model_expand(model, theta, nearest);
    *inside = status == SME_OK;
    for (int e = 0; e < count; e++)
        *inside &=
            fabs(nearest[e] - entries[e]) <= SME_SPAN_TOLERANCE * fmax(sizes[e], largest * own[e]);
    sme_gram_close(&gram);
    return sme_arena_finish(&arena, status == SME_NOT_CONVERGED ? SME_OK : status);
}

typedef struct {
    int variable, vertex;
} label;

static int compare_labels(const void *a, const void *b) {
    const label *x = a;
    const label *y = b;
    return (x->variable > y->variable) - (x->variable < y->variable);
}

/* Writes the outer vertex of each inner one, if they have the same variables. */
static bool match_vertices(const sme_model *outer, const sme_model *inner, label *labels,
                           int *vertex_of) {
    for (int v = 0; v < outer->p; v++)
        labels[v] = (label){outer->variables[v], v};
    qsort(labels, outer->p, sizeof *labels, compare_labels);
    for (int v = 0; v < inner->p; v++) {
        const label *found = bsearch(&(label){inner->variables[v], 0}, labels, outer->p,
                                     sizeof *labels, compare_labels);
        if (!found)
            return false;
        vertex_of[v] = found->vertex;
    }
    return inner->p == outer->p;
}

static sme_status carry_over(sme_arena *arena, const sme_model *outer, const sme_model *inner,
                             const int *vertex_of, bool *contains) {
    double *entries = SME_ARRAY(arena, double, sme_area(2, inner->entry_count));
    double *carried = SME_ZEROS(arena, double, sme_area(2, outer->entry_count));
    if (!carried)
        return arena->status;
    double *sizes = entries + inner->entry_count;
    sme_builder *edges;
    sme_status status = sme_builder_from_entries(arena->context, outer, &edges);
    if (status == SME_OK)
        status = sme_irregular_member(arena->context, inner, entries, sizes);
    for (int e = 0; e < inner->entry_count && *contains && status == SME_OK; e++) {
        int a = vertex_of[inner->rows[e]];
        int at = e < inner->p ? a : sme_builder_find_edge(edges, a, vertex_of[inner->cols[e]]);
        if (e >= inner->p && at == 0) {
            *contains = sizes[e] == 0;
            continue;
        }
        carried[at] = entries[e];
        carried[outer->entry_count + at] = sizes[e];
    }
    sme_builder_free(edges);
    if (status != SME_OK || !*contains)
        return status;
    return sme_is_in_span(arena->context, outer, carried, carried + outer->entry_count, contains);
}

sme_status sme_model_contains(sme_context *context, const sme_model *outer, const sme_model *inner,
                              bool *contains) {
    sme_arena arena = sme_arena_open(context);
    label *labels = SME_ARRAY(&arena, label, outer->p);
    int *vertex_of = SME_ARRAY(&arena, int, inner->p);
    *contains = vertex_of && match_vertices(outer, inner, labels, vertex_of);
    return sme_arena_finish(
        &arena, *contains ? carry_over(&arena, outer, inner, vertex_of, contains) : arena.status);
}
