#include "lib/support.h"

static int least_rows(spec s) {
    int least;
    int most;
    assert_ok(sme_least_rows(context, build(s), &least, &most));
    ck_assert_int_eq(least, most);
    return least;
}

/* Data can be nearly singular by chance, so a refusal has to repeat. */
static bool fits(spec s, int n) {
    for (int attempt = 0; attempt < 3; attempt++)
        if (try_sme(data_of(random_rows(n, s.p), n, s.p, false), s, SME_CHOLESKY) == SME_OK)
            return true;
    return false;
}

START_TEST(the_least_n_is_where_fits_begin) {
    seed = _i;
    int above_the_count = 0;
    for (int trial = 0; trial < 150; trial++) {
        spec s = random_model(_i, 1 + random_below(&seed, 14), random_uniform(&seed));
        int n = least_rows(s);
        ck_assert(fits(s, n));
        ck_assert(n == 1 || !fits(s, n - 1));
        ck_assert_int_ge(n, sme_counting_bound(build(s)));
        above_the_count += n > sme_counting_bound(build(s));
    }
    ck_assert_int_gt(above_the_count, 0);
}
END_TEST

/* Drops the last parameter, or adds it to the one before. */
static spec subspace_of(spec s, bool joins) {
    spec smaller = s;
    smaller.family = GENERAL;
    smaller.terms = zeros(s.count, sizeof(term));
    smaller.dimension--;
    smaller.count = 0;
    for (const term *t = s.terms; t < s.terms + s.count; t++)
        if (t->parameter < smaller.dimension || joins)
            smaller.terms[smaller.count++] =
                (term){t->parameter - (t->parameter == smaller.dimension), t->a, t->b, t->value};
    return smaller;
}

static bool contains(spec outer, spec inner) {
    bool answer;
    assert_ok(sme_model_contains(context, build(outer), build(inner), &answer));
    return answer;
}

START_TEST(a_subspace_is_contained_and_never_needs_more_rows) {
    seed = _i;
    spec s = random_model(_i % 3, 4 + random_below(&seed, 8), 0.7);
    while (s.dimension > 1) {
        spec smaller = subspace_of(s, _i % 3 != GENERAL && random_below(&seed, 2));
        ck_assert(contains(s, smaller) && !contains(smaller, s));
        ck_assert_int_le(least_rows(smaller), least_rows(s));
        s = smaller;
    }
}
END_TEST

START_TEST(a_core_past_the_limit_gets_bounds) {
    spec torus = grid(40, 40);
    for (int i = 0; i < 40; i++) {
        add_edge(&torus, i, 1560 + i);
        add_edge(&torus, 40 * i, 40 * i + 39);
    }
    int least;
    int most;
    assert_ok(sme_least_rows(context, build(torus), &least, &most));
    ck_assert(least == 4 && most == 5);
}
END_TEST

static spec jordan_model(int which) {
    static term counterexample[] = {{0, 0, 0, 1}, {0, 2, 2, 1}, {1, 1, 1, 1}, {1, 3, 3, 1},
                                    {2, 0, 1, 1}, {2, 2, 3, 1}, {3, 0, 3, 1}, {3, 1, 2, -1}};
    spec cliques = independence(6);
    add_edge(&cliques, 0, 5);
    add_edge(&cliques, 1, 2);
    add_edge(&cliques, 2, 4);
    add_edge(&cliques, 4, 1);
    const spec models[] = {independence(4),
                           random_graph(9, 1),
                           cliques,
                           circular_autoregression(7, 3),
                           {GENERAL, 4, 4, COUNT(counterexample), counterexample}};
    return models[which];
}

START_TEST(in_a_jordan_model_the_two_estimates_are_one_closed_form) {
    spec s = jordan_model(_i);
    data d = random_data(20, s.p);
    const sme_fit *sme = fit_sme(d, s, SME_AUTOMATIC);
    const sme_fit *mle = fit_mle(d, s, SME_AUTOMATIC);
    ck_assert(sme_fit_method(sme) == SME_JORDAN && sme_fit_method(mle) == SME_JORDAN);
    ck_assert(sme_error(d, s, mle) < 1e-13 && mle_error(d, s, sme) < 1e-13);
    assert_close(s.dimension, sme_fit_parameters(sme),
                 sme_fit_parameters(fit_sme(d, s, SME_CHOLESKY)), 1e-11);
    assert_close(s.dimension, sme_fit_parameters(mle),
                 sme_fit_parameters(fit_mle(d, s, SME_NEWTON)), 1e-10);
}
END_TEST

/* By Theorem 1, and for almost all data its converse. */
START_TEST(a_model_is_jordan_just_when_its_estimates_agree) {
    int found = 0;
    for (int trial = 0; trial < 600; trial++) {
        spec s = random_model(trial % 2, 2 + random_below(&seed, 4), random_uniform(&seed));
        data d = random_data(12, s.p);
        bool jordan;
        assert_ok(sme_is_jordan(context, build(s), &jordan));
        ck_assert_int_eq(jordan, mle_error(d, s, fit_sme(d, s, SME_CHOLESKY)) < 1e-10);
        found += jordan;
    }
    ck_assert(found > 100 && found < 500);
}
END_TEST

START_TEST(causes_do_not_depend_on_units_or_on_the_estimator) {
    const sme_cause causes[] = {SME_CONSTANT, SME_DUPLICATE, SME_LINEAR_DEPENDENCE};
    int kind = _i % 3;
    double *rows = random_rows(50, 9);
    for (double *row = rows; row < rows + 50 * 9; row += 9) {
        row[4] = kind == 0 ? 1e-7 : kind == 1 ? 3 - 2 * row[1] : row[0] + row[1];
        for (int j = 0; _i >= 3 && j < 9; j++)
            row[j] *= (double[]){1e9, 1e-9, 1}[(j + _i / 3) % 3];
    }
    data d = data_of(rows, 50, 9, true);
    spec sparse = grid(3, 3);
    add_edge(&sparse, 0, 4);
    const spec models[] = {sparse, random_graph(9, 1)};
    for (int run = 0; run < 4; run++) {
        ck_assert_int_eq((run % 2 ? try_mle : try_sme)(d, models[run / 2], SME_AUTOMATIC),
                         SME_NOT_ESTIMABLE);
        ck_assert_int_eq(sme_context_cause(context), causes[kind]);
        assert_blamed(kind + 1, (int[]){0, 1, 4} + 2 - kind);
    }
}
END_TEST

/* The graph's core is too large for the rank test of a diagnosis, and has rows enough. */
START_TEST(a_duplicate_is_not_taken_for_too_few_rows) {
    double *rows = random_rows(12, 150);
    spec s = random_graph(150, 0.11);
    const term edge = s.terms[s.count - 1];
    for (size_t i = 0; i < 12; i++)
        rows[150 * i + edge.a] = rows[150 * i + edge.b];
    ck_assert_int_eq(try_sme(data_of(rows, 12, 150, true), s, SME_AUTOMATIC), SME_NOT_ESTIMABLE);
    ck_assert_int_eq(sme_context_cause(context), SME_DUPLICATE);
    assert_blamed(2, (int[]){edge.b, edge.a});
}
END_TEST

void add_existence_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, the_least_n_is_where_fits_begin, 0, 3);
    tcase_add_loop_test(tests, a_subspace_is_contained_and_never_needs_more_rows, 0, 18);
    tcase_add_test(tests, a_duplicate_is_not_taken_for_too_few_rows);
    tcase_add_test(tests, a_core_past_the_limit_gets_bounds);
    tcase_add_loop_test(tests, in_a_jordan_model_the_two_estimates_are_one_closed_form, 0, 5);
    tcase_add_test(tests, a_model_is_jordan_just_when_its_estimates_agree);
    tcase_add_loop_test(tests, causes_do_not_depend_on_units_or_on_the_estimator, 0, 12);
}
