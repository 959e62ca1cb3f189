#include "family/expression.h"

#include "sme/family.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    FIRST_CAPACITY = 64,
    STEPS_PER_NODE = 3, /* so that the limit on steps bounds the memory too */
};

bool sme_spend(sme_expressions *graph, double steps) {
    graph->steps += steps;
    if (graph->arena.status == SME_OK && graph->steps > SME_MAX_FAMILY_SIZE)
        graph->arena.status =
            sme_fail(graph->arena.context, SME_INVALID_ARGUMENT,
                     "The limit is %d steps for reading and differentiating a "
                     "family. Use fewer or shorter statistics, or a smaller graph.",
                     SME_MAX_FAMILY_SIZE);
    return graph->arena.status == SME_OK;
}

static uint64_t key_of(const sme_node *node) {
    uint64_t key = (uint64_t)node->a << 32 | (uint32_t)node->b;
    if (node->operation == SME_NUMBER)
        memcpy(&key, &node->value, sizeof key);
    return key;
}

/* The place in the table that holds the node, or that it would take. */
static int *find(const sme_expressions *graph, const sme_node *node) {
    const uint64_t golden = 0x9E3779B97F4A7C15U;
    uint64_t key = key_of(node);
    uint64_t hash = (key + node->operation) * golden;
    hash = (hash ^ hash >> 32) * golden;
    for (size_t at = hash >> 32;; at++) {
        int *place = &graph->table[at & (2 * (size_t)graph->capacity - 1)];
        const sme_node *held = *place ? &graph->nodes[*place - 1] : NULL;
        if (!held || (held->operation == node->operation && key_of(held) == key))
            return place;
    }
}

/* The old arrays stay in the arena, so a walk that is under way can go on. */
static bool grow(sme_expressions *graph) {
    int capacity = graph->capacity ? 2 * graph->capacity : FIRST_CAPACITY;
    sme_node *nodes = SME_ARRAY(&graph->arena, sme_node, capacity);
    int *table = SME_ZEROS(&graph->arena, int, 2 * (size_t)capacity);
    int *walk = SME_ARRAY(&graph->arena, int, capacity);
    if (graph->arena.status != SME_OK)
        return false;
    if (graph->count > 0)
        memcpy(nodes, graph->nodes, graph->count * sizeof *nodes);
    graph->nodes = nodes;
    graph->table = table;
    graph->walk = walk;
    graph->capacity = capacity;
    for (int i = 0; i < graph->count; i++)
        *find(graph, &nodes[i]) = i + 1;
    return true;
}

static int intern(sme_expressions *graph, sme_node node) {
    if (graph->arena.status != SME_OK)
        return SME_ZERO;
    int *place = find(graph, &node);
    if (*place)
        return *place - 1;
    graph->nodes[graph->count++] = node;
    *place = graph->count;
    bool sound =
        sme_spend(graph, STEPS_PER_NODE) && (graph->count < graph->capacity || grow(graph));
    return sound ? graph->count - 1 : SME_ZERO;
}

sme_expressions sme_expressions_open(sme_context *context) {
    sme_expressions graph = {.arena = sme_arena_open(context)};
    grow(&graph);
    sme_number(&graph, 0);
    sme_number(&graph, 1);
    return graph;
}

int sme_number(sme_expressions *graph, double value) {
    return intern(graph, (sme_node){SME_NUMBER, .value = value == 0 ? 0 : value});
}

int sme_variable(sme_expressions *graph, int column) {
    return intern(graph, (sme_node){SME_VARIABLE, .a = column});
}

double sme_operate(sme_operation operation, double a, double b) {
    switch (operation) {
    case SME_PLUS:
        return a + b;
    case SME_MINUS:
        return a - b;
    case SME_TIMES:
        return a * b;
    case SME_OVER:
        return a / b;
    case SME_POWER:
        return pow(a, b);
    case SME_EXP:
        return exp(a);
    case SME_LOG:
        return log(a);
    case SME_SQRT:
        return sqrt(a);
    case SME_SIN:
        return sin(a);
    default:
        return cos(a);
    }
}

static bool is_number(const sme_expressions *graph, int node) {
    return graph->nodes[node].operation == SME_NUMBER;
}

/* `b` is not a number. */
static int scale(sme_expressions *graph, double factor, int b) {
    sme_node inner = graph->nodes[b];
    if (inner.operation == SME_TIMES && is_number(graph, inner.a) &&
        isnormal(factor * graph->nodes[inner.a].value)) {
        factor *= graph->nodes[inner.a].value;
        b = inner.b;
    }
    if (factor == 0 || factor == 1)
        return factor == 0 ? SME_ZERO : b;
    return intern(graph, (sme_node){SME_TIMES, .a = sme_number(graph, factor), .b = b});
}

static bool has_exact_inverse(double value) {
    int exponent;
    return fabs(frexp(value, &exponent)) == 0.5 && isnormal(1 / value);
}

/* An operand is not a number. Returns -1 where there is nothing simpler. */
static int simplify(sme_expressions *graph, sme_operation operation, int a, int b) {
    double right = graph->nodes[b].value;
    switch (operation) {
    case SME_PLUS:
        return a == SME_ZERO ? b : b == SME_ZERO ? a : -1;
    case SME_MINUS:
        return a == SME_ZERO ? scale(graph, -1, b) : b == SME_ZERO ? a : -1;
    case SME_TIMES:
        if (is_number(graph, a))
            return scale(graph, graph->nodes[a].value, b);
        return is_number(graph, b) ? scale(graph, right, a) : -1;
    case SME_OVER:
        if (is_number(graph, b) && has_exact_inverse(right))
            return scale(graph, 1 / right, a);
        return a == SME_ZERO ? SME_ZERO : -1;
    case SME_POWER:
        return b == SME_ZERO ? SME_ONE : b == SME_ONE ? a : -1;
    default:
        return -1;
    }
}

int sme_combine(sme_expressions *graph, sme_operation operation, int a, int b) {
    if (graph->arena.status != SME_OK)
        return SME_ZERO;
    if (is_number(graph, a) && is_number(graph, b))
        return sme_number(graph,
                          sme_operate(operation, graph->nodes[a].value, graph->nodes[b].value));
    int simpler = simplify(graph, operation, a, b);
    return simpler >= 0 ? simpler : intern(graph, (sme_node){operation, .a = a, .b = b});
}

static void reach(sme_expressions *graph, int node, int *count) {
    if (graph->nodes[node].visit != graph->visit)
        graph->walk[(*count)++] = node;
    graph->nodes[node].visit = graph->visit;
}

const int *sme_walk(sme_expressions *graph, int root, int *count) {
    *count = 0;
    if (graph->arena.status != SME_OK)
        return NULL;
    graph->visit++;
    reach(graph, root, count);
    for (int i = 0; i < *count; i++) {
        const sme_node *node = &graph->nodes[graph->walk[i]];
        if (sme_is_leaf(node->operation))
            continue;
        reach(graph, node->a, count);
        reach(graph, node->b, count);
    }
    qsort(graph->walk, *count, sizeof(int), sme_compare_ints);
    sme_spend(graph, *count);
    return graph->walk;
}

double sme_evaluate(sme_expressions *graph, int root) {
    int count;
    const int *walk = sme_walk(graph, root, &count);
    for (int i = 0; i < count; i++) {
        sme_node *node = &graph->nodes[walk[i]];
        if (!sme_is_leaf(node->operation))
            node->value = sme_operate(node->operation, graph->nodes[node->a].value,
                                      graph->nodes[node->b].value);
    }
    return count > 0 ? graph->nodes[root].value : NAN;
}
