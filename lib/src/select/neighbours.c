#include "select/neighbours.h"

#include "linalg/dense.h"
#include "model/builder.h"

/* The last k below `count` with first[k] <= index. */
static int find_run(const int64_t *first, int count, int64_t index) {
    int low = 0;
    for (int span = count; span > 1; span -= span / 2)
        if (first[low + span / 2] <= index)
            low += span / 2;
    return low;
}

static sme_status add_edge(sme_context *context, const sme_neighbours *n, int64_t index,
                           sme_builder *builder) {
    int a = find_run(n->first_add, builder->p, index);
    int b = a;
    for (int64_t passed = n->first_add[a]; passed <= index;)
        passed += !sme_builder_find_edge(builder, a, ++b);
    return sme_builder_add_edge(context, builder, a, b);
}

static void relabel(sme_builder *builder, int from, int to) {
    for (int e = 0; e < builder->entry_count; e++)
        if (builder->entries[e].group == from)
            builder->entries[e].group = to;
}

static sme_status make(sme_context *context, const sme_candidates *candidates, int64_t index,
                       sme_model **out) {
    const sme_neighbours *n = (const sme_neighbours *)candidates;
    sme_builder *builder;
    sme_status status = sme_builder_from_model(context, candidates->example, &builder);
    if (status != SME_OK)
        return sme_finish_labelled(context, builder, status, out);
    if (index < n->first_drop) {
        status = add_edge(context, n, index, builder);
    } else if (index < n->first_join[0]) {
        relabel(builder, n->vertex_parameters + (int)(index - n->first_drop), SME_DROPPED);
    } else if (index < n->first_split) {
        int u = find_run(n->first_join, candidates->example->dimension, index);
        relabel(builder, u + 1 + (int)(index - n->first_join[u]), u);
    } else {
        builder->entries[n->splits[index - n->first_split]].group = SME_NO_GROUP;
    }
    return sme_finish_labelled(context, builder, status, out);
}

static int later_strangers(const sme_stars *stars, int a) {
    int count = stars->p - 1 - a;
    for (int slot = stars->start[a]; slot < stars->start[a + 1]; slot++)
        count -= stars->members[slot] > a;
    return count;
}

/* A class of two splits in only one way. */
static int list_splits(const sme_model *model, int *sizes, int *splits) {
    int count = 0;
    for (int e = 0; e < model->entry_count; e++)
        sizes[model->parameters[e]]++;
    for (int e = 0; e < model->entry_count; e++) {
        int *size = &sizes[model->parameters[e]];
        if (*size > 1)
            splits[count++] = e;
        *size -= *size == 2;
    }
    return count;
}

static void number_moves(sme_neighbours *n, unsigned moves, int *sizes) {
    const sme_model *model = n->base.example;
    for (int v = 0; v < model->p; v++) {
        n->vertex_parameters = sme_max(n->vertex_parameters, model->parameters[v] + 1);
        n->first_add[v + 1] =
            n->first_add[v] + (moves & SME_ADD ? later_strangers(&n->stars, v) : 0);
    }
    n->first_drop = n->first_add[model->p];
    n->first_join[0] =
        n->first_drop + (moves & SME_DROP ? model->dimension - n->vertex_parameters : 0);
    for (int u = 0; u < model->dimension; u++) {
        int end = u < n->vertex_parameters ? n->vertex_parameters : model->dimension;
        n->first_join[u + 1] = n->first_join[u] + (moves & SME_JOIN ? end - 1 - u : 0);
    }
    n->first_split = n->first_join[model->dimension];
    n->base.count = n->first_split + (moves & SME_SPLIT ? list_splits(model, sizes, n->splits) : 0);
}

sme_status sme_candidates_from_neighbours(sme_context *context, const sme_model *model,
                                          unsigned moves, sme_candidates **out) {
    *out = NULL;
    if (moves & ~(unsigned)(SME_ADD | SME_DROP | SME_JOIN | SME_SPLIT))
        return sme_fail(context, SME_INVALID_ARGUMENT, "The moves 0x%x are not known.", moves);
    if (model->term_start)
        return sme_fail(context, SME_INVALID_MODEL,
                        "A basis has no neighbours. Give the model as edges and classes.");
    sme_neighbours *n = sme_candidates_new(context, sizeof *n, model);
    if (!n)
        return SME_OUT_OF_MEMORY;
    sme_arena *arena = &n->base.arena;
    n->first_add = SME_ZEROS(arena, int64_t, model->p + 1);
    n->first_join = SME_ARRAY(arena, int64_t, model->dimension + 1);
    n->splits = SME_ARRAY(arena, int, model->entry_count);
    int *sizes = SME_ZEROS(arena, int, model->dimension);
    if (sme_stars_build(arena, model, &n->stars) != SME_OK)
        return sme_arena_finish(arena, arena->status);
    number_moves(n, moves, sizes);
    n->base.price = sme_price_neighbours;
    n->base.make = make;
    n->base.least_dimension = model->dimension - 1;
    n->base.most_dimension = model->dimension + 1;
    *out = &n->base;
    return SME_OK;
}
