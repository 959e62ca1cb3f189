/* The families on a graph. A colour class's statistic is the sum of those of its members. */
#include "family/builder.h"
#include "model/model.h"
#include "sme/existence.h"

enum {
    LEAST_STEPS_PER_EDGE = 20 /* two new nodes, and five walks */
};

static int entry_statistic(sme_expressions *graph, sme_graph_family kind, int x, int y) {
    if (kind != SME_VON_MISES)
        return x == y
                   ? sme_times(graph, -0.5, sme_combine(graph, SME_POWER, x, sme_number(graph, 2)))
                   : sme_times(graph, -1, sme_combine(graph, SME_TIMES, x, y));
    if (x == y)
        return sme_apply(graph, SME_COS, x);
    int sine = sme_apply(graph, SME_SIN, x);
    return sme_combine(graph, SME_TIMES, sine, sme_apply(graph, SME_SIN, y));
}

static void add_entries(sme_family_builder *builder, const sme_model *model,
                        sme_graph_family kind) {
    sme_expressions *graph = &builder->graph;
    double least_steps = (double)LEAST_STEPS_PER_EDGE * (model->entry_count - model->p);
    if (least_steps > SME_MAX_FAMILY_SIZE) /* then fail now, and not a second later */
        sme_spend(graph, least_steps);
    for (int e = 0; e < model->entry_count && graph->arena.status == SME_OK; e++) {
        int x = sme_variable(graph, model->variables[model->rows[e]]);
        int y = sme_variable(graph, model->variables[model->cols[e]]);
        int statistic = entry_statistic(graph, kind, x, y);
        for (int t = sme_first_term(model, e); t < sme_first_term(model, e + 1); t++)
            sme_add_term(builder, model->parameters[t],
                         sme_times(graph, sme_coefficient(model, t), statistic));
    }
    builder->dimension = model->dimension;
}

sme_status sme_family_builder_from_graph(sme_context *context, const sme_model *model,
                                         sme_graph_family kind, unsigned flags,
                                         sme_family_builder **out) {
    static const sme_domain domains[] = {[SME_GAUSSIAN] = SME_REAL,
                                         [SME_TRUNCATED_GAUSSIAN] = SME_POSITIVE,
                                         [SME_VON_MISES] = SME_CIRCLE};
    *out = NULL;
    if ((unsigned)kind > SME_VON_MISES || flags & ~(unsigned)SME_LOCATION)
        return sme_fail(context, SME_INVALID_ARGUMENT, "The family or the flags are not known.");
    bool location = flags & SME_LOCATION;
    sme_family_builder *builder;
    sme_status status = sme_family_builder_new(context, domains[kind], model->p, model->variables,
                                               NULL, NULL, &builder);
    if (status != SME_OK)
        return status;
    sme_expressions *graph = &builder->graph;
    add_entries(builder, model, kind);
    /* A Gaussian's slopes are Kx, so its counting bound holds with any weight. */
    builder->least_rows = kind == SME_VON_MISES ? 0 : sme_counting_bound(model);
    builder->has_directions = location && kind == SME_VON_MISES;
    for (int v = 0; location && kind != SME_VON_MISES && v < model->p; v++)
        sme_add_term(builder, builder->dimension++, sme_variable(graph, model->variables[v]));
    if (graph->arena.status != SME_OK)
        return sme_arena_finish(&graph->arena, graph->arena.status);
    *out = builder;
    return SME_OK;
}
