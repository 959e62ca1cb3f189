/* Symbolic differentiation. A node's derivative is its `note` while an expression is walked. */
#include "family/expression.h"

static int product(sme_expressions *graph, int a, int b) {
    return sme_combine(graph, SME_TIMES, a, b);
}

/* (a^b)' = b a^(b-1) a' + a^b log(a) b'. A term with a zero factor is never formed, so that x^2 is
 * smooth where log(x) is not. */
static int power_rule(sme_expressions *graph, int power, int da, int db) {
    sme_node node = graph->nodes[power];
    int by_base = SME_ZERO;
    int by_exponent = SME_ZERO;
    if (da != SME_ZERO) {
        int exponent = sme_combine(graph, SME_MINUS, node.b, SME_ONE);
        int lowered = sme_combine(graph, SME_POWER, node.a, exponent);
        by_base = product(graph, node.b, product(graph, lowered, da));
    }
    if (db != SME_ZERO)
        by_exponent = product(graph, product(graph, power, sme_apply(graph, SME_LOG, node.a)), db);
    return sme_combine(graph, SME_PLUS, by_base, by_exponent);
}

static int product_rule(sme_expressions *graph, sme_node node, int da, int db) {
    int left = product(graph, da, node.b);
    return sme_combine(graph, SME_PLUS, left, product(graph, node.a, db));
}

static int chain_rule(sme_expressions *graph, int self) {
    sme_node node = graph->nodes[self];
    int da = graph->nodes[node.a].note;
    int db = graph->nodes[node.b].note;
    if (da == SME_ZERO && db == SME_ZERO)
        return SME_ZERO;
    switch (node.operation) {
    case SME_TIMES:
        return product_rule(graph, node, da, db);
    case SME_OVER: /* (a/b)' = (a' - (a/b) b') / b */
        return sme_combine(graph, SME_OVER,
                           sme_combine(graph, SME_MINUS, da, product(graph, self, db)), node.b);
    case SME_POWER:
        return power_rule(graph, self, da, db);
    case SME_EXP:
        return product(graph, self, da);
    case SME_LOG:
        return sme_combine(graph, SME_OVER, da, node.a);
    case SME_SQRT:
        return sme_times(graph, 0.5, sme_combine(graph, SME_OVER, da, self));
    case SME_SIN:
        return product(graph, sme_apply(graph, SME_COS, node.a), da);
    case SME_COS:
        return sme_times(graph, -1, product(graph, sme_apply(graph, SME_SIN, node.a), da));
    default:
        return sme_combine(graph, node.operation, da, db);
    }
}

int sme_differentiate(sme_expressions *graph, int root, int variable) {
    int count;
    const int *walk = sme_walk(graph, root, &count);
    int derivative = SME_ZERO;
    for (int i = 0; i < count; i++) {
        if (sme_is_leaf(graph->nodes[walk[i]].operation))
            derivative = walk[i] == variable ? SME_ONE : SME_ZERO;
        else
            derivative = chain_rule(graph, walk[i]);
        graph->nodes[walk[i]].note = derivative;
    }
    return derivative; /* the root is last */
}
