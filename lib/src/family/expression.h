/* Expressions, as the nodes of one acyclic graph. Equal expressions are the same node, so sin(x) is
 * computed once however many statistics and derivatives hold it. A node comes after its operands.
 *
 * A failure sticks in the arena's status, and from then on every new node is SME_ZERO. */
#ifndef SME_FAMILY_EXPRESSION_H
#define SME_FAMILY_EXPRESSION_H

#include "core/arena.h"
#include "core/compare.h"

typedef enum {
    SME_NUMBER,
    SME_VARIABLE,
    SME_PLUS, /* the first with two operands */
    SME_MINUS,
    SME_TIMES,
    SME_OVER,
    SME_POWER,
    SME_EXP, /* the first with one */
    SME_LOG,
    SME_SQRT,
    SME_SIN,
    SME_COS,
} sme_operation;

enum {
    SME_ZERO = 0,
    SME_ONE = 1,
};

typedef struct {
    sme_operation operation;
    int a, b;     /* the operands, or SME_ZERO; a variable's column is `a` */
    int visit;    /* the last walk that reached it */
    int note;     /* scratch for that walk */
    double value; /* of a number; otherwise from the last evaluation */
} sme_node;

typedef struct {
    sme_arena arena;
    sme_node *nodes;
    int *table; /* 1 + a node, by open addressing; twice the capacity */
    int *walk;  /* the capacity */
    int count, capacity, visit;
    double steps;
} sme_expressions;

/* End it by closing its arena. */
sme_expressions sme_expressions_open(sme_context *context);

/* Counts steps against SME_MAX_FAMILY_SIZE. Returns false after any failure. */
bool sme_spend(sme_expressions *graph, double steps);

int sme_number(sme_expressions *graph, double value);
int sme_variable(sme_expressions *graph, int column);

/* Folds numbers and drops what 0 and 1 make idle. A numeric factor becomes the left operand. */
int sme_combine(sme_expressions *graph, sme_operation operation, int a, int b);

static inline int sme_apply(sme_expressions *graph, sme_operation function, int a) {
    return sme_combine(graph, function, a, SME_ZERO);
}

static inline int sme_times(sme_expressions *graph, double factor, int a) {
    return sme_combine(graph, SME_TIMES, sme_number(graph, factor), a);
}

static inline bool sme_is_leaf(sme_operation operation) {
    return operation < SME_PLUS;
}

double sme_operate(sme_operation operation, double a, double b);

/* The nodes of an expression in increasing order, until the next walk. None after a failure. */
const int *sme_walk(sme_expressions *graph, int root, int *count);

/* At the `value` that each variable's node has been given. */
double sme_evaluate(sme_expressions *graph, int root);

/* The exact derivative by the node `variable`. */
int sme_differentiate(sme_expressions *graph, int root, int variable);

#endif
