/* Graphs made from other graphs. */
#include "model/builder.h"

sme_status sme_builder_from_entries(sme_context *context, const sme_model *model,
                                    sme_builder **out) {
    sme_status status = sme_builder_new(context, model->p, model->variables, out);
    for (int e = model->p; e < model->entry_count && status == SME_OK; e++)
        status = sme_builder_add_edge(context, *out, model->rows[e], model->cols[e]);
    return status;
}

sme_status sme_builder_from_model(sme_context *context, const sme_model *model, sme_builder **out) {
    *out = NULL;
    if (model->term_start) {
        sme_fail(context, SME_INVALID_MODEL, "A basis has no edges or classes to change.");
        return SME_INVALID_MODEL;
    }
    sme_status status = sme_builder_from_entries(context, model, out);
    for (int e = 0; e < model->entry_count && status == SME_OK; e++)
        (*out)->entries[e].group = model->parameters[e];
    return status;
}

/* Removes the dropped entries, and numbers the labels that are shared as classes. */
static void resolve_labels(sme_builder *builder, int *uses, int *classes) {
    int count = 0;
    for (int e = 0; e < builder->entry_count; e++) {
        sme_built_entry entry = builder->entries[e];
        if (entry.group >= 0)
            uses[entry.group]++;
        if (entry.group != SME_DROPPED)
            builder->entries[count++] = entry;
    }
    builder->entry_count = count;
    for (int e = 0; e < count; e++) {
        int *group = &builder->entries[e].group;
        bool shared = *group >= 0 && uses[*group] > 1;
        if (shared && classes[*group] == 0)
            classes[*group] =
                e < builder->p ? ++builder->vertex_class_count : ++builder->edge_class_count;
        *group = shared ? classes[*group] - 1 : SME_NO_GROUP;
    }
}

sme_status sme_finish_labelled(sme_context *context, sme_builder *builder, sme_status status,
                               sme_model **out) {
    *out = NULL;
    sme_arena arena = sme_arena_open(context);
    if (status == SME_OK) {
        size_t labels = sme_area(2, builder->entry_count);
        int *uses = SME_ZEROS(&arena, int, 2 * labels);
        if (uses)
            resolve_labels(builder, uses, uses + labels);
        status = uses ? sme_builder_finish(context, builder, out) : arena.status;
    }
    sme_builder_free(builder);
    return sme_arena_finish(&arena, status);
}

static sme_status change_edge(sme_context *context, sme_builder *builder, const int *pair,
                              bool adds) {
    int known = builder->entry_count;
    sme_status status = sme_builder_add_edge(context, builder, pair[0], pair[1]);
    if (status != SME_OK)
        return status;
    sme_built_entry *entry = &builder->entries[sme_builder_find_edge(builder, pair[0], pair[1])];
    if (adds ? builder->entry_count > known : entry->group >= 0) {
        entry->group = adds ? SME_NO_GROUP : SME_DROPPED;
        return SME_OK;
    }
    sme_fail(context, SME_INVALID_MODEL, "An edge to be %s, or is named twice.",
             adds ? "added is already in the base" : "dropped is not in the base");
    sme_blame(context, builder->variables[pair[0]]);
    sme_blame(context, builder->variables[pair[1]]);
    return SME_INVALID_MODEL;
}

sme_status sme_model_change(sme_context *context, const sme_model *base, int add_count,
                            const int *added, int drop_count, const int *dropped, sme_model **out) {
    sme_builder *builder;
    sme_status status = sme_builder_from_model(context, base, &builder);
    for (int i = 0; i < drop_count && status == SME_OK; i++)
        status = change_edge(context, builder, dropped + 2 * i, false);
    for (int i = 0; i < add_count && status == SME_OK; i++)
        status = change_edge(context, builder, added + 2 * i, true);
    return sme_finish_labelled(context, builder, status, out);
}
