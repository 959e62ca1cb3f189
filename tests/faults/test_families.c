/* Exponential families: their builders, every path of a fit, and screens. */
#include "faults/trial.h"

enum {
    P = 3,
    MOST_STATISTICS = 4
};

typedef struct {
    sme_status expected;
    sme_domain domain;
    const char *statistics[MOST_STATISTICS + 1], *base, *weight;
    double shift; /* of the rows from 0 */
} written;

/* It is on a graph if it has one, and written out otherwise. */
typedef struct {
    int n, p;
    double *values;
    const written *text;
    const sme_model *graph;
    sme_graph_family kind;
} fitting;

static fitting fitting_on(int n, int p, double shift) {
    fitting f = {.n = n, .p = p, .values = random_rows(n, p)};
    for (int i = 0; i < n * p; i++)
        f.values[i] = shift + fabs(f.values[i]);
    return f;
}

static int find_name(void *user, const char *name) {
    (void)user;
    return name[0] >= 'x' && name[0] <= 'z' ? name[0] - 'x' : -1;
}

static sme_status write_out(trial *t, const written *text, sme_family_builder **out) {
    const int *variables = text->base ? (int[]){2, 0, 1} : NULL;
    sme_status status =
        sme_family_builder_new(t->context, text->domain, P, variables, find_name, NULL, out);
    for (int u = 0; text->statistics[u] && status == SME_OK; u++)
        status = sme_family_add_statistic(t->context, *out, text->statistics[u]);
    if (status == SME_OK && text->base)
        status = sme_family_set_base(t->context, *out, text->base);
    if (status == SME_OK && text->weight)
        status = sme_family_set_weight(t->context, *out, text->weight);
    return status;
}

static sme_status make_family(trial *t, const fitting *f, sme_family **out) {
    sme_family_builder *builder;
    sme_status status = f->graph ? sme_family_builder_from_graph(t->context, f->graph, f->kind,
                                                                 SME_LOCATION, &builder)
                                 : write_out(t, f->text, &builder);
    if (status == SME_OK)
        status = sme_family_finish(t->context, builder, out);
    sme_family_builder_free(builder);
    return status;
}

static bool read_rows(void *user, int64_t first, int count, double *out) {
    const fitting *f = user;
    for (int i = 0; i < count * f->p; i++)
        out[i] = f->values[first * f->p + i];
    return true;
}

static void note_fit(trial *t, const sme_family *family, const sme_family_fit *fit) {
    int count;
    int64_t row;
    const int *faults = sme_family_fit_fault(fit, &count, &row);
    note(t, (double)row);
    for (int i = 0; i < count; i++)
        note(t, faults[i]);
    note_all(t, sme_family_dimension(family), sme_family_fit_parameters(fit));
    note_all(t, sme_family_dimension(family), sme_family_fit_errors(fit));
    note(t, sme_family_fit_score(fit));
    note(t, sme_family_fit_doubts(fit));
}

static sme_status fit(trial *t, const void *inputs) {
    const fitting *f = inputs;
    sme_family *family = NULL;
    sme_rows *rows = NULL;
    sme_family_fit *made = NULL;
    bool positive = false;
    sme_status status = make_family(t, f, &family);
    if (status == SME_OK)
        status = sme_rows_from_reader(t->context, f->p, f->n, read_rows, (void *)f, &rows);
    if (status == SME_OK)
        status = sme_fit_family(t->context, rows, family, SME_SANDWICH, &made);
    if (made)
        note_fit(t, family, made);
    if (status == SME_OK && f->graph)
        status = sme_is_positive_definite(t->context, f->graph, sme_family_fit_parameters(made),
                                          &positive);
    note(t, positive);
    sme_family_fit_free(made);
    sme_rows_free(rows);
    sme_family_free(family);
    return status;
}

static const written texts[] = {
    {SME_OK, SME_REAL, .statistics = {"x^2", "x^4", "exp(-y^2)*z/(1+x^2)"}},
    {SME_OK, SME_POSITIVE, {"log(x)", "-x", "sqrt(y)*z"}, .base = "-z^2", .weight = "log(1+x)"},
    {SME_OK, SME_CIRCLE, .statistics = {"cos(x)", "sin(x-y)"}},
    {SME_OK, SME_REAL, {"x", "x^2", "x^3"}, .shift = 1e6},
    {SME_NOT_ESTIMABLE, SME_REAL, .statistics = {"x^2", "y^2", "x*y", "(x+y)^2"}},
    {SME_NOT_ESTIMABLE, SME_REAL, .statistics = {"x^2", "exp(log(y))-y"}},
    {SME_INVALID_DATA, SME_REAL, .statistics = {"x", "log(y-1)"}},
    {SME_INVALID_DATA, SME_REAL, .statistics = {"sqrt(y-1)"}},
    {SME_INVALID_DATA, SME_POSITIVE, {"x"}, .shift = -1},
    {SME_INVALID_DATA, SME_REAL, .statistics = {"1e140*x"}},
    {SME_INVALID_MODEL, SME_REAL, .statistics = {"x", "2*(y"}},
    {SME_INVALID_MODEL, SME_CIRCLE, .statistics = {"cos(x/2)"}},
    {SME_INVALID_MODEL, SME_POSITIVE, {"x"}, .weight = "y"},
};

START_TEST(statistics_that_are_written_out) {
    fitting f = fitting_on(30, P, texts[_i].shift);
    f.text = &texts[_i];
    fail_each_allocation(fit, &f, texts[_i].expected);
}
END_TEST

START_TEST(a_slope_that_the_sampled_rows_miss) {
    fitting f = fitting_on(200, P, 0);
    for (int i = P; i < f.n * P; i++)
        f.values[i] = 0;
    f.text = &(written){.statistics = {"x^3"}};
    fail_each_allocation(fit, &f, SME_OK);
}
END_TEST

START_TEST(each_family_on_a_graph) {
    fitting f = fitting_on(30, 5, 0);
    f.graph = build(random_model(COLOURED, f.p, 0.6));
    f.kind = _i;
    fail_each_allocation(fit, &f, SME_OK);
}
END_TEST

/* Far from 0 it is in wide numbers. */
START_TEST(a_sparse_system) {
    fitting f = fitting_on(12, 101, _i ? 1e6 : 0);
    f.graph = build(cycle(f.p));
    fail_each_allocation(fit, &f, SME_OK);
}
END_TEST

START_TEST(too_few_rows) {
    fitting f = fitting_on(2, 4, 0);
    f.graph = build(cycle(f.p));
    fail_each_allocation(fit, &f, SME_NOT_ESTIMABLE);
}
END_TEST

/* Of two fittings, on the rows of the first. */
static sme_status screen(trial *t, const void *inputs) {
    const fitting *f = inputs;
    sme_family *families[2] = {0};
    sme_rows *rows;
    double scores[2] = {0};
    size_t faulty = 0;
    sme_status status = sme_rows_from_array(t->context, f->p, f->n, f->values, &rows);
    for (int i = 0; i < 2 && status == SME_OK; i++)
        status = make_family(t, &f[i], &families[i]);
    if (status == SME_OK)
        status = sme_family_comparable(t->context, families[0], families[1]);
    if (status == SME_OK)
        status = sme_screen_families(t->context, rows, 2, (const sme_family *const *)families,
                                     scores, &faulty);
    note_all(t, 2, scores);
    note(t, (double)faulty);
    sme_family_free(families[0]);
    sme_family_free(families[1]);
    sme_rows_free(rows);
    return status;
}

static const written rivals[] = {
    {SME_OK, .statistics = {"x^2", "x^4"}},
    {SME_OK, .statistics = {"x^2", "x*x/3"}},
    {SME_INVALID_DATA, .statistics = {"log(-x)"}},
    {SME_INVALID_MODEL, .statistics = {"y^2"}},
};

START_TEST(a_screen) {
    fitting pair[] = {fitting_on(30, P, 0), {.text = &rivals[_i]}};
    pair[0].text = &rivals[0];
    fail_each_allocation(screen, pair, rivals[_i].expected);
}
END_TEST

void add_families_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, statistics_that_are_written_out, 0, COUNT(texts));
    tcase_add_test(tests, a_slope_that_the_sampled_rows_miss);
    tcase_add_loop_test(tests, each_family_on_a_graph, 0, SME_VON_MISES + 1);
    tcase_add_loop_test(tests, a_sparse_system, 0, 2);
    tcase_add_test(tests, too_few_rows);
    tcase_add_loop_test(tests, a_screen, 0, COUNT(rivals));
}
