/* From a builder to a family. The stars are made with nodes in the places of columns; then the
 * nodes that they need become the program, and the places are renumbered. */
#include "family/builder.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    sme_family_builder *builder;
    sme_expressions *graph;
    sme_family *family;
    sme_member *members;
    int member_count;
    int *column_of; /* each node */
} finishing;

enum {
    UNNEEDED = -1,
    NEEDED = -2,
    CHECKED = -3,
};

/* The given variables, or all that were named. */
static sme_status list_variables(finishing *f) {
    const sme_family_builder *builder = f->builder;
    sme_family *family = f->family;
    family->p = builder->p;
    for (int i = 0; !builder->variables && i < f->graph->count; i++)
        family->p += f->graph->nodes[i].operation == SME_VARIABLE;
    size_t bytes = family->p * sizeof(int);
    family->variables = SME_ARRAY(&family->arena, int, family->p);
    int *sorted = family->sorted_variables = SME_ARRAY(&family->arena, int, family->p);
    if (family->arena.status != SME_OK)
        return family->arena.status;
    if (builder->variables)
        memcpy(sorted, builder->variables, bytes);
    for (int i = 0, v = 0; !builder->variables && i < f->graph->count; i++)
        if (f->graph->nodes[i].operation == SME_VARIABLE)
            sorted[v++] = f->graph->nodes[i].a;
    qsort(sorted, family->p, sizeof(int), sme_compare_ints);
    memcpy(family->variables, builder->variables ? builder->variables : sorted, bytes);
    return SME_OK;
}

static sme_scaled split_factor(const sme_expressions *graph, int node) {
    const sme_node *n = &graph->nodes[node];
    if (n->operation == SME_NUMBER && isfinite(n->value))
        return (sme_scaled){SME_ONE, n->value};
    if (n->operation == SME_TIMES && graph->nodes[n->a].operation == SME_NUMBER &&
        isfinite(graph->nodes[n->a].value))
        return (sme_scaled){n->b, graph->nodes[n->a].value};
    return (sme_scaled){node, 1};
}

static sme_star start_star(finishing *f, int variable) {
    sme_expressions *graph = f->graph;
    int h = SME_ONE;
    if (f->builder->domain == SME_POSITIVE)
        h = sme_parse_weight(graph, f->builder->weight, graph->nodes[variable].a);
    int square = sme_combine(graph, SME_POWER, variable, sme_number(graph, 2));
    sme_star star = {.vertex = variable, .members = f->members + f->member_count};
    star.root = h == square ? variable : sme_apply(graph, SME_SQRT, h); /* as x >= 0 */
    star.weight = split_factor(graph, h);
    star.weight_slope = split_factor(graph, sme_differentiate(graph, h, variable));
    return star;
}

static int compare_partials(const void *first, const void *second) {
    const sme_derivatives *a = first;
    const sme_derivatives *b = second;
    return a->variable != b->variable     ? a->variable - b->variable
           : a->parameter != b->parameter ? a->parameter - b->parameter
           : a->slope != b->slope         ? a->slope - b->slope
                                          : a->curvature - b->curvature;
}

/* Adds up the terms of one statistic at one variable. Returns the first partial after them. */
static const sme_derivatives *add_member(finishing *f, const sme_derivatives *at,
                                         const sme_derivatives *end) {
    sme_derivatives sum = *at++;
    for (; at < end && at->variable == sum.variable && at->parameter == sum.parameter; at++) {
        sum.slope = sme_combine(f->graph, SME_PLUS, sum.slope, at->slope);
        sum.curvature = sme_combine(f->graph, SME_PLUS, sum.curvature, at->curvature);
    }
    f->members[f->member_count++] =
        (sme_member){sme_min(sum.parameter, f->family->dimension),
                     split_factor(f->graph, sum.slope), split_factor(f->graph, sum.curvature)};
    return at;
}

static sme_status make_stars(finishing *f) {
    sme_family *family = f->family;
    sme_list *partials = &f->builder->partials;
    family->stars = SME_ARRAY(&family->arena, sme_star, family->p);
    f->members = SME_ARRAY(&family->arena, sme_member, partials->count);
    if (family->arena.status != SME_OK || partials->count == 0)
        return family->arena.status;
    qsort(partials->items, partials->count, sizeof(sme_derivatives), compare_partials);
    const sme_derivatives *at = partials->items;
    for (const sme_derivatives *end = at + partials->count; at < end;) {
        sme_star star = start_star(f, at->variable);
        for (; at < end && at->variable == star.vertex; star.count++)
            at = add_member(f, at, end);
        star.sums = family->sum_count;
        family->sum_count += sme_area(star.count, star.count + 2);
        family->largest_star = sme_max(family->largest_star, star.count);
        family->stars[family->star_count++] = star;
    }
    return f->graph->arena.status;
}

/* The columns that are wanted apart from the stars. */
static sme_status make_extras(finishing *f) {
    sme_family *family = f->family;
    family->values = SME_ARRAY(&family->arena, int, family->dimension + 1);
    if (f->builder->has_directions) {
        family->sines = SME_ARRAY(&family->arena, int, family->p);
        family->cosines = SME_ARRAY(&family->arena, int, family->p);
    }
    if (family->arena.status != SME_OK)
        return family->arena.status;
    for (int u = 0; u <= family->dimension; u++)
        family->values[u] = SME_NO_COLUMN;
    const sme_written *written = f->builder->written.items;
    for (int i = 0; i < f->builder->written.count; i++)
        family->values[sme_min(written[i].parameter, family->dimension)] = written[i].node;
    for (int v = 0; v < family->p; v++) {
        int x = sme_variable(f->graph, family->variables[v]); /* made here if it was never named */
        if (family->sines) {
            family->sines[v] = sme_apply(f->graph, SME_SIN, x);
            family->cosines[v] = sme_apply(f->graph, SME_COS, x);
        }
    }
    return f->graph->arena.status;
}

static void visit_places(finishing *f, void (*visit)(int *column_of, int *place)) {
    sme_family *family = f->family;
    for (sme_star *star = family->stars; star < family->stars + family->star_count; star++) {
        visit(f->column_of, &star->vertex);
        visit(f->column_of, &star->root);
        visit(f->column_of, &star->weight.column);
        visit(f->column_of, &star->weight_slope.column);
    }
    for (int i = 0; i < f->member_count; i++) {
        visit(f->column_of, &f->members[i].slope.column);
        visit(f->column_of, &f->members[i].curvature.column);
    }
    for (int u = 0; u <= family->dimension; u++)
        if (family->values[u] != SME_NO_COLUMN)
            visit(f->column_of, &family->values[u]);
    for (int v = 0; family->sines && v < family->p; v++) {
        visit(f->column_of, &family->sines[v]);
        visit(f->column_of, &family->cosines[v]);
    }
}

static void mark(int *column_of, int *place) {
    column_of[*place] = CHECKED;
}

static void renumber(int *column_of, int *place) {
    *place = column_of[*place];
}

/* Returns how many nodes other than variables are needed. */
static int mark_needed(finishing *f) {
    for (int i = 0; i < f->graph->count; i++)
        f->column_of[i] = UNNEEDED;
    visit_places(f, mark);
    int count = 0;
    for (int i = f->graph->count - 1; i >= 0; i--) {
        const sme_node *node = &f->graph->nodes[i];
        if (f->column_of[i] == UNNEEDED || node->operation == SME_VARIABLE)
            continue;
        count++;
        if (node->operation == SME_NUMBER)
            continue;
        f->column_of[node->a] = sme_min(f->column_of[node->a], NEEDED);
        f->column_of[node->b] = sme_min(f->column_of[node->b], NEEDED);
    }
    return count;
}

static sme_status make_program(finishing *f) {
    sme_family *family = f->family;
    int *column_of = f->column_of = SME_ARRAY(&f->graph->arena, int, f->graph->count);
    if (!column_of)
        return f->graph->arena.status;
    family->program = SME_ARRAY(&family->arena, sme_instruction, family->p + mark_needed(f));
    if (!family->program)
        return family->arena.status;
    for (int v = 0; v < family->p; v++) {
        column_of[sme_variable(f->graph, family->variables[v])] = v;
        family->program[v] = (sme_instruction){.operation = SME_VARIABLE};
    }
    family->column_count = family->p;
    for (int i = 0; i < f->graph->count; i++) {
        const sme_node *node = &f->graph->nodes[i];
        if (column_of[i] >= UNNEEDED)
            continue;
        bool leaf = sme_is_leaf(node->operation);
        family->program[family->column_count] =
            (sme_instruction){node->operation, leaf ? 0 : column_of[node->a],
                              leaf ? 0 : column_of[node->b], column_of[i] == CHECKED, node->value};
        column_of[i] = family->column_count++;
    }
    visit_places(f, renumber);
    return f->graph->arena.status;
}

/* Weights are compared by their values, so that x*x is the same as x^2. */
static sme_status probe_weight(sme_context *context, const char *text, double *probes) {
    sme_expressions graph = sme_expressions_open(context);
    int x = sme_variable(&graph, 0);
    int h = sme_parse_weight(&graph, text, 0);
    for (int i = 0; i < SME_WEIGHT_PROBES && graph.arena.status == SME_OK; i++) {
        graph.nodes[x].value = i == 0 ? 0 : pow(7.3, i - 6.4);
        probes[i] = sme_evaluate(&graph, h);
    }
    return sme_arena_finish(&graph.arena, graph.arena.status);
}

sme_status sme_family_finish(sme_context *context, sme_family_builder *builder, sme_family **out) {
    *out = NULL;
    sme_status status = sme_resume(context, builder);
    if (status != SME_OK)
        return status;
    if (builder->dimension == 0)
        return sme_fail(context, SME_INVALID_MODEL, "A family needs at least one statistic.");
    builder->finished = true;
    sme_arena arena = sme_arena_open(context);
    sme_family *family = SME_ARRAY(&arena, sme_family, 1);
    if (!family)
        return sme_arena_finish(&arena, arena.status);
    *family = (sme_family){arena, builder->domain, .dimension = builder->dimension};
    finishing f = {.builder = builder, .graph = &builder->graph, .family = family};
    status = list_variables(&f);
    if (status == SME_OK)
        status = make_stars(&f);
    if (status == SME_OK)
        status = make_extras(&f);
    if (status == SME_OK)
        status = make_program(&f);
    if (status == SME_OK && family->domain == SME_POSITIVE)
        status = probe_weight(context, builder->weight, family->weight_probes);
    if (status != SME_OK)
        return sme_arena_finish(&family->arena, status);
    int slopes = sme_max(family->star_count, 1); /* in a row, each of which is one equation */
    family->least_rows = sme_max(builder->least_rows, (family->dimension + slopes - 1) / slopes);
    family->size = (int)builder->graph.steps;
    *out = family;
    return SME_OK;
}
