#include "family/builder.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void append(sme_arena *arena, sme_list *list, const void *item, size_t size) {
    if (list->count == list->capacity) {
        int capacity = 2 * list->capacity + 16;
        void *items = sme_arena_allocate(arena, capacity, size, false);
        if (!items)
            return;
        if (list->count > 0)
            memcpy(items, list->items, list->count * size);
        *list = (sme_list){items, list->count, capacity};
    }
    memcpy((char *)list->items + list->count++ * size, item, size);
}

static sme_status keep_variables(sme_family_builder *builder, int count, const int *variables) {
    sme_arena *arena = &builder->graph.arena;
    builder->p = count;
    builder->variables = SME_ARRAY(arena, int, count);
    int *sorted = builder->sorted_variables = SME_ARRAY(arena, int, count);
    if (arena->status != SME_OK)
        return arena->status;
    memcpy(builder->variables, variables, count * sizeof(int));
    qsort(memcpy(sorted, variables, count * sizeof(int)), count, sizeof(int), sme_compare_ints);
    for (int v = 0; v < count; v++)
        if (sorted[v] < 0 || (v > 0 && sorted[v] == sorted[v - 1]))
            return sme_fail(arena->context, SME_INVALID_ARGUMENT,
                            "The variables must be distinct columns.");
    return SME_OK;
}

sme_status sme_family_builder_new(sme_context *context, sme_domain domain, int count,
                                  const int *variables, sme_lookup_fn lookup, void *user,
                                  sme_family_builder **out) {
    *out = NULL;
    if ((unsigned)domain > SME_CIRCLE || (variables && count < 1))
        return sme_fail(context, SME_INVALID_ARGUMENT, "A family needs a domain and a variable.");
    sme_expressions graph = sme_expressions_open(context);
    sme_family_builder *builder = SME_ARRAY(&graph.arena, sme_family_builder, 1);
    if (!builder)
        return sme_arena_finish(&graph.arena, graph.arena.status);
    *builder = (sme_family_builder){
        .graph = graph, .domain = domain, .lookup = lookup, .user = user, .weight = "x^2"};
    sme_status status = variables ? keep_variables(builder, count, variables) : SME_OK;
    if (status != SME_OK)
        return sme_arena_finish(&builder->graph.arena, status);
    *out = builder;
    return SME_OK;
}

void sme_family_builder_free(sme_family_builder *builder) {
    if (builder)
        sme_arena_close(&builder->graph.arena);
}

sme_status sme_resume(sme_context *context, sme_family_builder *builder) {
    builder->graph.arena.context = context;
    if (builder->graph.arena.status == SME_OK && !builder->finished)
        return SME_OK;
    return sme_fail(context, SME_INVALID_ARGUMENT, "This builder has failed or finished.");
}

void sme_add_term(sme_family_builder *builder, int parameter, int node) {
    sme_expressions *graph = &builder->graph;
    int count;
    const int *walk = sme_walk(graph, node, &count);
    builder->held.count = 0;
    for (int i = 0; i < count; i++)
        if (graph->nodes[walk[i]].operation == SME_VARIABLE)
            append(&graph->arena, &builder->held, &walk[i], sizeof(int));
    for (int i = 0; i < builder->held.count && graph->arena.status == SME_OK; i++) {
        sme_derivatives partial = {.variable = ((int *)builder->held.items)[i],
                                   .parameter = parameter};
        partial.slope = sme_differentiate(graph, node, partial.variable);
        partial.curvature = sme_differentiate(graph, partial.slope, partial.variable);
        append(&graph->arena, &builder->partials, &partial, sizeof partial);
    }
}

/* Whether a full turn of `variable` leaves the term just added as it was, at an irregular point. */
static bool survives_turn(sme_family_builder *builder, int node, int variable, int trial) {
    sme_expressions *graph = &builder->graph;
    for (int i = 0; i < builder->held.count; i++)
        graph->nodes[((int *)builder->held.items)[i]].value = 2 + 1.9 * sin(7 * trial + 3 * i + 1);
    double before = sme_evaluate(graph, node);
    graph->nodes[variable].value += 2 * M_PI;
    double after = sme_evaluate(graph, node);
    return !(fabs(after - before) > 1e-7 * fabs(before) + 1e-11);
}

/* Integration by parts leaves no boundary term on the circle only for a periodic function. */
static void require_periodic(sme_family_builder *builder, int node, const char *text) {
    const int trials = 3;
    sme_arena *arena = &builder->graph.arena;
    for (int i = 0; i < builder->held.count * trials && arena->status == SME_OK; i++) {
        int variable = ((int *)builder->held.items)[i / trials];
        if (survives_turn(builder, node, variable, i % trials))
            continue;
        arena->status = sme_fail(arena->context, SME_INVALID_MODEL,
                                 "\"%.80s\" is not a function on the circle: it changes when an "
                                 "angle gains 2 pi. Put angles, or whole multiples of them, inside "
                                 "sin and cos.",
                                 text);
        sme_blame(arena->context, builder->graph.nodes[variable].a);
    }
}

static int find_variable(void *user, const char *name) {
    const sme_family_builder *builder = user;
    int column = builder->lookup ? builder->lookup(builder->user, name) : -1;
    bool outside = builder->variables && !bsearch(&column, builder->sorted_variables, builder->p,
                                                  sizeof(int), sme_compare_ints);
    return outside ? -1 : column;
}

static sme_status add_written(sme_family_builder *builder, int parameter, const char *text) {
    sme_expressions *graph = &builder->graph;
    const char *hint = builder->variables ? "It must be among the model's variables."
                                          : "A name that is not an identifier stands in backticks.";
    int node = sme_parse(graph, text, (sme_scope){find_variable, builder, hint});
    sme_add_term(builder, parameter, node);
    if (builder->domain == SME_CIRCLE)
        require_periodic(builder, node, text);
    append(&graph->arena, &builder->written, &(sme_written){parameter, node}, sizeof(sme_written));
    return graph->arena.status;
}

sme_status sme_family_add_statistic(sme_context *context, sme_family_builder *builder,
                                    const char *expression) {
    sme_status status = sme_resume(context, builder);
    if (status != SME_OK)
        return status;
    if (builder->written.count - builder->has_base == SME_MAX_STATISTICS)
        return sme_fail(context, SME_INVALID_ARGUMENT, "The limit is %d statistics in a family.",
                        SME_MAX_STATISTICS);
    return add_written(builder, builder->dimension++, expression);
}

sme_status sme_family_set_base(sme_context *context, sme_family_builder *builder,
                               const char *expression) {
    sme_status status = sme_resume(context, builder);
    if (status != SME_OK)
        return status;
    if (builder->has_base)
        return sme_fail(context, SME_INVALID_ARGUMENT, "A family has one base.");
    builder->has_base = true;
    return add_written(builder, SME_BASE_PARAMETER, expression);
}

static int find_x(void *column, const char *name) {
    return strcmp(name, "x") == 0 ? *(int *)column : -1;
}

int sme_parse_weight(sme_expressions *graph, const char *text, int column) {
    const char *hint = "A weight is an expression in x, which stands for each variable in turn.";
    return sme_parse(graph, text, (sme_scope){find_x, &column, hint});
}

sme_status sme_family_set_weight(sme_context *context, sme_family_builder *builder,
                                 const char *expression) {
    sme_status status = sme_resume(context, builder);
    if (status != SME_OK)
        return status;
    if (builder->domain != SME_POSITIVE)
        return sme_fail(context, SME_INVALID_MODEL, "A weight goes only with the positive domain.");
    sme_expressions trial = sme_expressions_open(context);
    sme_parse_weight(&trial, expression, 0);
    status = sme_arena_finish(&trial.arena, trial.arena.status);
    if (status != SME_OK)
        return status;
    size_t size = strlen(expression) + 1;
    char *copy = SME_ARRAY(&builder->graph.arena, char, size);
    if (copy)
        builder->weight = memcpy(copy, expression, size);
    return builder->graph.arena.status;
}
