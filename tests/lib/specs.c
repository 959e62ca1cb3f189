/* Models for tests. */
#include "lib/support.h"

static void add_term(spec *s, int parameter, int a, int b, double value) {
    s->terms[s->count++] = (term){parameter, a, b, value};
    s->dimension = parameter < s->dimension ? s->dimension : parameter + 1;
}

static spec empty(model_family family, int p) {
    return (spec){family, p, 0, 0, zeros((size_t)p * (p < 300 ? 2 * p + 2 : 20), sizeof(term))};
}

spec independence(int p) {
    spec s = empty(PLAIN, p);
    for (int v = 0; v < p; v++)
        add_term(&s, v, v, v, 1);
    return s;
}

void add_edge(spec *s, int a, int b) {
    add_term(s, s->dimension, a, b, 1);
}

spec random_graph(int p, double density) {
    spec s = independence(p);
    for (int a = 0; a < p; a++)
        for (int b = 0; b < a; b++)
            if (random_uniform(&seed) < density)
                add_edge(&s, a, b);
    return s;
}

spec grid(int rows, int cols) {
    spec s = independence(rows * cols);
    for (int v = 0; v < s.p; v++) {
        if (v % cols + 1 < cols)
            add_edge(&s, v, v + 1);
        if (v + cols < s.p)
            add_edge(&s, v, v + cols);
    }
    return s;
}

spec cycle(int p) {
    spec s = independence(p);
    for (int v = 0; v < p; v++)
        add_edge(&s, v, (v + 1) % p);
    return s;
}

spec circular_autoregression(int p, int order) {
    spec s = empty(COLOURED, p);
    for (int lag = 0; lag <= order; lag++)
        for (int v = 0; v < p; v++)
            add_term(&s, lag, v, (v + lag) % p, 1);
    return s;
}

static void shuffle(term *terms, int count) {
    for (int i = count - 1; i > 0; i--) {
        int j = random_below(&seed, i + 1);
        term held = terms[i];
        terms[i] = terms[j];
        terms[j] = held;
    }
}

static spec colour(spec graph) {
    spec s = empty(COLOURED, graph.p);
    shuffle(graph.terms, graph.p);
    shuffle(graph.terms + graph.p, graph.count - graph.p);
    for (int i = 0; i < graph.count; i++) {
        bool joins = i != 0 && i != graph.p && random_below(&seed, 2);
        add_term(&s, s.dimension - joins, graph.terms[i].a, graph.terms[i].b, 1);
    }
    return s;
}

/* Weights the classes, and lets each reach into the next. The basis is triangular, and so stays
 * independent, but it is not orthogonal and does not span the identity. */
static spec skew(spec coloured) {
    spec s = empty(GENERAL, coloured.p);
    for (int i = 0; i < coloured.count; i++) {
        term t = coloured.terms[i];
        if (i > 0 && t.parameter != coloured.terms[i - 1].parameter)
            add_term(&s, t.parameter - 1, t.a, t.b, 0.3 * random_normal(&seed));
        add_term(&s, t.parameter, t.a, t.b, 1 + random_uniform(&seed));
    }
    return s;
}

spec random_model(model_family family, int p, double density) {
    spec graph = random_graph(p, density);
    return family == PLAIN ? graph : family == COLOURED ? colour(graph) : skew(colour(graph));
}
