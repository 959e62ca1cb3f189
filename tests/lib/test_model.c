#include "model/chordal.h"
#include "lib/support.h"

#include <string.h>

static sme_builder *builder;
static sme_model *model;

static void set_up_builder(void) {
    set_up();
    model = NULL;
    assert_ok(sme_builder_new(context, 4, (int[]){10, 11, 12, 13}, &builder));
}

static void tear_down_builder(void) {
    sme_builder_free(builder);
    sme_model_free(model);
    tear_down();
}

START_TEST(classes_come_before_free_vertices_and_edges) {
    assert_ok(sme_builder_add_clique(context, builder, 3, (int[]){0, 1, 2}));
    assert_ok(sme_builder_add_edge(context, builder, 1, 0));
    assert_ok(sme_builder_add_edge_class(context, builder, 2, (int[]){2, 1, 2, 3}));
    assert_ok(sme_builder_add_vertex_class(context, builder, 2, (int[]){3, 1}));
    assert_ok(sme_builder_finish(context, builder, &model));
    const int expected[] = {1, 0, 2, 0, 4, 5, 3, 3}; /* 0..3, 01, 02, 12, 23 */
    ck_assert_int_eq(sme_model_entry_count(model), COUNT(expected));
    ck_assert_int_eq(sme_model_dimension(model), 6);
    for (int e = 0; e < COUNT(expected); e++) {
        const int *parameters;
        const double *coefficients;
        ck_assert_int_eq(sme_model_terms(model, e, &parameters, &coefficients), 1);
        ck_assert_int_eq(parameters[0], expected[e]);
    }
}
END_TEST

START_TEST(contradictions_name_their_variables) {
    assert_ok(sme_builder_add_edge_class(context, builder, 1, (int[]){0, 3}));
    ck_assert_int_eq(sme_builder_add_edge_class(context, builder, 1, (int[]){3, 0}),
                     SME_INVALID_MODEL);
    assert_blamed(2, (int[]){10, 13});
    ck_assert_int_eq(sme_builder_add_edge(context, builder, 2, 2), SME_INVALID_MODEL);
    assert_blamed(1, (int[]){12});
    ck_assert_int_eq(sme_builder_add_clique(context, builder, 3, (int[]){1, 2, 1}),
                     SME_INVALID_MODEL);
    assert_blamed(1, (int[]){11});
    ck_assert_int_eq(sme_builder_add_matrix(context, builder, 1, (int[]){0, 0}, (double[]){1}),
                     SME_INVALID_MODEL);
    ck_assert_int_eq(sme_builder_add_edge(context, builder, 0, 4), SME_INVALID_ARGUMENT);
}
END_TEST

START_TEST(a_dependent_basis_is_refused) {
    const int pairs[] = {0, 0, 0, 1};
    assert_ok(sme_builder_add_matrix(context, builder, 2, pairs, (double[]){0.1, 0.7}));
    assert_ok(sme_builder_add_matrix(context, builder, 1, (int[]){2, 2}, (double[]){1}));
    assert_ok(sme_builder_add_matrix(context, builder, 2, pairs, (double[]){1e9, -3e9}));
    assert_ok(sme_builder_add_matrix(context, builder, 2, pairs, (double[]){0.3, 0.1}));
    ck_assert_int_eq(sme_builder_finish(context, builder, &model), SME_INVALID_MODEL);
    ck_assert_ptr_nonnull(strstr(sme_context_message(context), "0, 2, 3."));
}
END_TEST

START_TEST(independence_does_not_depend_on_units) {
    const int pairs[] = {0, 0, 1, 1};
    assert_ok(sme_builder_add_matrix(context, builder, 2, pairs, (double[]){1e18, 1}));
    assert_ok(sme_builder_add_matrix(context, builder, 2, pairs, (double[]){1e18, 2}));
    assert_ok(sme_builder_finish(context, builder, &model));
}
END_TEST

enum {
    SMALL = 8
};

static bool is_simplicial(bool joined[SMALL][SMALL], const bool *gone, int v) {
    for (int a = 0; a < SMALL; a++)
        for (int b = 0; b < a; b++)
            if (!gone[a] && !gone[b] && joined[v][a] && joined[v][b] && !joined[a][b])
                return false;
    return true;
}

static bool can_be_eliminated(spec s) {
    bool joined[SMALL][SMALL] = {0};
    bool gone[SMALL] = {0};
    for (int i = s.p; i < s.count; i++)
        joined[s.terms[i].a][s.terms[i].b] = joined[s.terms[i].b][s.terms[i].a] = true;
    for (int step = 0; step < SMALL * SMALL; step++)
        gone[step % SMALL] |= is_simplicial(joined, gone, step % SMALL);
    return !memchr(gone, false, SMALL);
}

START_TEST(chordality_agrees_with_elimination) {
    int chordal = 0;
    for (int trial = 0; trial < 400; trial++) {
        spec s = random_graph(SMALL, random_uniform(&seed));
        sme_arena arena = sme_arena_open(context);
        sme_stars stars;
        sme_ordering ordering;
        assert_ok(sme_stars_build(&arena, build(s), &stars));
        assert_ok(sme_order_by_cardinality(&arena, &stars, &ordering));
        sme_arena_close(&arena);
        ck_assert_int_eq(ordering.perfect, can_be_eliminated(s));
        chordal += ordering.perfect;
    }
    ck_assert(chordal > 100 && chordal < 300);
}
END_TEST

void add_model_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up_builder, tear_down_builder);
    tcase_add_test(tests, classes_come_before_free_vertices_and_edges);
    tcase_add_test(tests, contradictions_name_their_variables);
    tcase_add_test(tests, a_dependent_basis_is_refused);
    tcase_add_test(tests, independence_does_not_depend_on_units);
    tcase_add_test(tests, chordality_agrees_with_elimination);
}
