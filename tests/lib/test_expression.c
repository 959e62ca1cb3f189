/* The parser and the derivatives. */
#include "family/parser.h"

#include "lib/support.h"

#include <complex.h>
#include <stdio.h>
#include <string.h>

static int find_name(void *user, const char *name) {
    static const char *const names[] = {"x", "y", "z", "a b", "tick`", "Sepal.Länge", "exp"};
    (void)user;
    for (int i = 0; i < COUNT(names); i++)
        if (strcmp(names[i], name) == 0)
            return i % 3;
    return -1;
}

static int parse(sme_expressions *graph, const char *text) {
    return sme_parse(graph, text, (sme_scope){find_name, NULL, ""});
}

static double value_at(sme_expressions *graph, int node, const double point[3]) {
    for (int v = 0; v < 3; v++) {
        int variable = sme_variable(graph, v);
        graph->nodes[variable].value = point[v];
    }
    return sme_evaluate(graph, node);
}

static const struct {
    const char *text;
    double value; /* at (3, 2, 5) */
} meanings[] = {
    {"-x^2", -9},
    {"(-x)^2", 9},
    {"2^x^y", 512},
    {"y^-x", 0.125},
    {"y^-x*z", 0.625},
    {"y^-y^y", 0.0625},
    {"x-y-z", -4},
    {"x/y/z", 0.3},
    {"x/y*z", 7.5},
    {"x+y*z", 13},
    {"x*-y", -6},
    {"--x", 3},
    {"+x", 3},
    {"x- -y", 5},
    {"-x+y", -1},
    {"-2^2", -4},
    {" ( x\t+\ny ) * z ", 25},
    {"1.5e1+.5+2.+1E-1", 17.6},
    {"sqrt (x*x)", 3},
    {"exp(log(z))^2", 25},
    {"`a b`*`tick```", 6},
    {"Sepal.Länge", 5},
    {"exp*exp(0)", 3},
    {"x^0+0*y+z^1", 6},
};

START_TEST(precedence_is_the_usual) {
    sme_expressions graph = sme_expressions_open(context);
    int node = parse(&graph, meanings[_i].text);
    assert_ok(graph.arena.status);
    ck_assert_double_eq_tol(value_at(&graph, node, (double[]){3, 2, 5}), meanings[_i].value, 1e-13);
    sme_arena_close(&graph.arena);
}
END_TEST

static const struct {
    const char *text;
    int position;
    const char *cause;
} mistakes[] = {
    {"", 1, "it ends"},
    {"x +", 4, "it ends"},
    {"2x", 2, "product"},
    {"x**2", 3, "power"},
    {"(x + y", 1, "never closed"},
    {"sin(x", 4, "never closed"},
    {"x)", 2, "never opened"},
    {"x + tan(y)", 5, "no function"},
    {"x * w", 5, "no variable named \"w\""},
    {"`a b", 1, "backtick"},
    {"Sepal.Länge $", 13, "must come"},
    {"x + 1/0", 6, "not a finite"},
    {"1e999", 1, "not a finite"},
    {"0x10", 2, "must come"},
    {"sin()", 5, "must come"},
    {"log(x, 2)", 6, "must come"},
    {".", 1, "must come"},
};

START_TEST(an_error_gives_its_position) {
    sme_expressions graph = sme_expressions_open(context);
    parse(&graph, mistakes[_i].text);
    ck_assert_int_eq(graph.arena.status, SME_INVALID_MODEL);
    char start[40];
    snprintf(start, sizeof start, "At position %d of", mistakes[_i].position);
    const char *message = sme_context_message(context);
    ck_assert_msg(strstr(message, start) && strstr(message, mistakes[_i].cause), "%s", message);
    sme_arena_close(&graph.arena);
}
END_TEST

static sme_status parse_nested(const char *opening, const char *closing, int depth) {
    char *text = zeros(depth * (strlen(opening) + strlen(closing)) + 2, 1);
    char *end = text;
    for (int i = 0; i < 2 * depth + 1; i++)
        end = stpcpy(end, i < depth ? opening : i == depth ? "x" : closing);
    sme_expressions graph = sme_expressions_open(context);
    parse(&graph, text);
    return sme_arena_finish(&graph.arena, graph.arena.status);
}

START_TEST(depth_and_length_are_limited) {
    static const char *const nestings[][2] = {
        {"(", ")"}, {"x+y*sin(", "+z*x)"}, {"-", ""}, {"y^", ""}};
    for (int i = 0; i < COUNT(nestings); i++)
        for (int past = 0; past < 2; past++)
            ck_assert_int_eq(
                parse_nested(nestings[i][0], nestings[i][1], SME_MAX_EXPRESSION_DEPTH + past),
                past ? SME_INVALID_ARGUMENT : SME_OK);
    assert_ok(parse_nested("", " ", SME_MAX_EXPRESSION_BYTES - 1));
    ck_assert_int_eq(parse_nested("", " ", SME_MAX_EXPRESSION_BYTES), SME_INVALID_ARGUMENT);
}
END_TEST

/* The reference is Cauchy's integral on a small circle in the complex plane, which needs no rule of
 * differentiation. An expression is made with its values on the circle, and at the centre last. */
enum {
    POINTS = 16,
    PARTS = 10
};
#define RADIUS 2e-3L

typedef struct {
    char text[2000];
    long double complex values[POINTS + 1];
} sampled;

static long double complex turn(int k) {
    return cexpl(2 * M_PIl * I * k / POINTS);
}

static sampled random_leaf(const double point[3], int by) {
    sampled leaf;
    int v = random_below(&seed, 4);
    double value = v < 3 ? point[v] : random_below(&seed, 9) / 2.0;
    if (v < 3)
        snprintf(leaf.text, sizeof leaf.text, "%c", 'x' + v);
    else
        snprintf(leaf.text, sizeof leaf.text, "%g", value);
    for (int k = 0; k <= POINTS; k++)
        leaf.values[k] = value + (v == by && k < POINTS ? RADIUS * turn(k) : 0);
    return leaf;
}

static long double complex operate(int form, long double complex a, long double complex b) {
    const long double complex results[] = {a + b,    a - b,     a * b,      a / b,     cpowl(a, b),
                                           -a,       cexpl(a),  clogl(a),   csqrtl(a), csinl(a),
                                           ccosl(a), a * a * a, 1 / (a * a)};
    return results[form];
}

/* Returns false if the circle comes near a singularity or a cut, or the values are wild. */
static bool combine(const sampled *a, const sampled *b, sampled *out) {
    static const char *const forms[][3] = {
        {"(", "+", ")"},      {"(", "-", ")"},     {"(", "*", ")"},     {"(", "/", ")"},
        {"(", "^", ")"},      {"(-", NULL, ")"},   {"exp(", NULL, ")"}, {"log(", NULL, ")"},
        {"sqrt(", NULL, ")"}, {"sin(", NULL, ")"}, {"cos(", NULL, ")"}, {"(", NULL, "^3)"},
        {"(", NULL, "^-2)"}};
    int form = random_below(&seed, COUNT(forms));
    const char *const *parts = forms[form];
    bool needs_positive = form == 4 || form == 7 || form == 8 || form == 12;
    if ((needs_positive && creall(a->values[POINTS]) < 0.3) ||
        (form == 3 && cabsl(b->values[POINTS]) < 0.3) || strlen(a->text) + strlen(b->text) > 1900)
        return false;
    char *end = stpcpy(stpcpy(out->text, parts[0]), a->text);
    stpcpy(parts[1] ? stpcpy(stpcpy(end, parts[1]), b->text) : end, parts[2]);
    for (int k = 0; k <= POINTS; k++)
        out->values[k] = operate(form, a->values[k], b->values[k]);
    return cabsl(out->values[POINTS]) < 50 && cabsl(out->values[0] - out->values[POINTS]) < 0.03;
}

static double cauchy(const sampled *f, int order) {
    long double complex sum = 0;
    for (int k = 0; k < POINTS; k++)
        sum += f->values[k] / turn(k * order);
    return (double)(creall(sum) / POINTS / powl(RADIUS, order) * (order == 2 ? 2 : 1));
}

START_TEST(derivatives_are_those_of_cauchys_integral) {
    seed += _i;
    sme_expressions graph = sme_expressions_open(context); /* one, so that nodes are shared */
    int curved = 0;
    for (int trial = 0; trial < 60; trial++) {
        const double point[] = {0.5 + random_uniform(&seed), 3 * random_uniform(&seed),
                                random_normal(&seed)};
        int by = trial % 3;
        sampled parts[PARTS];
        for (int i = 0; i < PARTS; i++)
            if (i < 3)
                parts[i] = random_leaf(point, by);
            else
                while (!combine(&parts[i - 1], &parts[random_below(&seed, i)], &parts[i]))
                    continue;
        const sampled *f = &parts[PARTS - 1];
        int node = parse(&graph, f->text);
        for (int order = 0; order < 3; order++) {
            double actual = value_at(&graph, node, point);
            ck_assert_msg(fabs(actual - cauchy(f, order)) < 1e-8 * (1 + fabs(actual)),
                          "derivative %d of %s is %g, not %g", order, f->text, actual,
                          cauchy(f, order));
            node = sme_differentiate(&graph, node, sme_variable(&graph, by));
        }
        curved += fabs(cauchy(f, 2)) > 1e-3;
    }
    ck_assert_int_gt(curved, 10);
    sme_arena_close(&graph.arena);
}
END_TEST

START_TEST(whole_powers_are_smooth_at_zero) {
    static const double expected[][3] = {{0, 1, 0}, {0, 0, 2}, {0, 0, 0}};
    sme_expressions graph = sme_expressions_open(context);
    int node = parse(&graph, (const char *[]){"x^1", "x^(1+1)", "x^3"}[_i]);
    for (int order = 0; order < 3; order++) {
        ck_assert_double_eq(value_at(&graph, node, (double[]){0, 0, 0}), expected[_i][order]);
        node = sme_differentiate(&graph, node, sme_variable(&graph, 0));
    }
    sme_arena_close(&graph.arena);
}
END_TEST

void add_expression_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, precedence_is_the_usual, 0, COUNT(meanings));
    tcase_add_loop_test(tests, an_error_gives_its_position, 0, COUNT(mistakes));
    tcase_add_test(tests, depth_and_length_are_limited);
    tcase_add_loop_test(tests, derivatives_are_those_of_cauchys_integral, 0, 10);
    tcase_add_loop_test(tests, whole_powers_are_smooth_at_zero, 0, 3);
}
