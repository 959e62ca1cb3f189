/* Numbers a builder's parameters and makes the model. */
#include "model/builder.h"
#include "model/gram.h"

#include <string.h>

/* Entries [begin, end) take `classes` parameters, and then one each where they have no class. */
static void number_parameters(const sme_builder *builder, int begin, int end, int classes,
                              sme_model *model) {
    int first = model->dimension;
    model->dimension += classes;
    for (int e = begin; e < end; e++) {
        int group = builder->entries[e].group;
        model->parameters[e] = group == SME_NO_GROUP ? model->dimension++ : first + group;
    }
}

/* A counting sort of the terms by entry. */
static void sort_terms(const sme_builder *builder, sme_model *model) {
    int *start = model->term_start;
    for (int t = 0; t < builder->term_count; t++)
        start[builder->terms[t].entry]++;
    for (int e = 0; e < model->entry_count; e++)
        start[e + 1] += start[e];
    for (int t = builder->term_count - 1; t >= 0; t--) {
        int at = --start[builder->terms[t].entry];
        model->parameters[at] = builder->terms[t].matrix;
        model->coefficients[at] = builder->terms[t].value;
    }
    model->dimension = builder->matrix_count;
}

static sme_model *allocate(sme_arena *arena, const sme_builder *builder) {
    bool basis = builder->matrix_count > 0;
    sme_model model = {
        .p = builder->p,
        .entry_count = builder->entry_count,
        .vertex_class_count = builder->vertex_class_count,
        .edge_class_count = builder->edge_class_count,
        .variables = SME_ARRAY(arena, int, builder->p),
        .rows = SME_ARRAY(arena, int, builder->entry_count),
        .cols = SME_ARRAY(arena, int, builder->entry_count),
        .term_start = basis ? SME_ZEROS(arena, int, builder->entry_count + 1) : NULL,
        .parameters = SME_ARRAY(arena, int, basis ? builder->term_count : builder->entry_count),
        .coefficients = basis ? SME_ARRAY(arena, double, builder->term_count) : NULL,
    };
    sme_model *held = SME_ARRAY(arena, sme_model, 1);
    model.arena = *arena;
    if (held)
        *held = model;
    return held;
}

sme_status sme_builder_finish(sme_context *context, const sme_builder *builder, sme_model **out) {
    *out = NULL;
    sme_arena arena = sme_arena_open(context);
    sme_model *model = allocate(&arena, builder);
    if (!model)
        return sme_arena_finish(&arena, arena.status);
    memcpy(model->variables, builder->variables, model->p * sizeof(int));
    for (int e = 0; e < model->entry_count; e++) {
        model->rows[e] = builder->entries[e].row;
        model->cols[e] = builder->entries[e].col;
    }
    if (model->term_start) {
        sort_terms(builder, model);
        sme_status status = sme_require_independence(context, model);
        if (status != SME_OK)
            return sme_arena_finish(&arena, status);
    } else {
        number_parameters(builder, 0, model->p, model->vertex_class_count, model);
        number_parameters(builder, model->p, model->entry_count, model->edge_class_count, model);
    }
    *out = model;
    return SME_OK;
}
