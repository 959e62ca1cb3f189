#include "lib/support.h"

#include <lapacke.h>
#include <string.h>

static const sme_method methods[] = {SME_CHOLESKY, SME_CONJUGATE_GRADIENTS};

START_TEST(both_methods_solve_the_equations_and_agree) {
    seed = _i;
    int p = 2 + random_below(&seed, 40);
    data d = random_data(p + 5, p);
    spec s = random_model(_i % 3, p, random_uniform(&seed) * 0.6);
    const sme_fit *direct = fit_sme(d, s, SME_CHOLESKY);
    const sme_fit *iterated = fit_sme(d, s, SME_CONJUGATE_GRADIENTS);
    ck_assert_double_lt(sme_error(d, s, direct), 1e-12);
    ck_assert_double_lt(sme_error(d, s, iterated), 1e-12);
    assert_close(s.dimension, sme_fit_parameters(iterated), sme_fit_parameters(direct), 1e-9);
}
END_TEST

START_TEST(score_and_likelihood_follow_their_definitions) {
    seed = _i;
    int p = _i < 3 ? 150 : 12;
    data d = random_data(400, p);
    spec s = random_model(_i % 3, p, 3.0 / p);
    const sme_fit *fit = fit_sme(d, s, SME_AUTOMATIC);
    const double *k = concentration(s, fit);
    double trace = 0;
    double inner = 0;
    double log_det = NAN;
    for (int i = 0; i < p * p; i++) {
        trace += i % (p + 1) == 0 ? k[i] : 0;
        inner += k[i] * d.w[i];
    }
    ck_assert_double_eq_tol(sme_fit_score(fit), -trace / 2, 1e-12 * trace);
    ck_assert_ptr_nonnull(inverse_of(p, k, &log_det));
    ck_assert_double_eq_tol(sme_fit_log_likelihood(fit), 399 / 2.0 * (log_det - inner), 1e-8);
}
END_TEST

START_TEST(relabelling_changes_nothing) {
    seed = _i;
    enum {
        N = 60,
        P = 17
    };
    data d = random_data(N, P);
    spec s = random_model(_i % 3, P, 0.3);
    const sme_fit *fits[] = {fit_sme(d, s, SME_AUTOMATIC), fit_mle(d, s, SME_AUTOMATIC)};
    int step = 2 + random_below(&seed, P - 2); /* a permutation, since P is prime */
    double *rows = numbers((size_t)N * P);
    for (int i = 0; i < N * P; i++)
        rows[i / P * P + (i * step + 3) % P] = d.rows[i];
    data moved = data_of(rows, N, P, true);
    const double *before[] = {concentration(s, fits[0]), concentration(s, fits[1])};
    for (term *t = s.terms; t < s.terms + s.count; t++)
        if (s.family != PLAIN || t->a != t->b)
            *t = (term){t->parameter, (t->a * step + 3) % P, (t->b * step + 3) % P, t->value};
    const double *after[] = {concentration(s, fit_sme(moved, s, SME_AUTOMATIC)),
                             concentration(s, fit_mle(moved, s, SME_AUTOMATIC))};
    for (int which = 0; which < 2; which++) {
        double restored[P * P];
        for (int i = 0; i < P * P; i++)
            restored[i] = after[which][(i / P * step + 3) % P * P + (i * step + 3) % P];
        assert_close(P * P, restored, before[which], which ? 1e-7 : 1e-11);
    }
}
END_TEST

/* Multiplies the columns by 1, 1e9, 1e-9, 1, ... */
static double unit_of(int column) {
    return (double[]){1, 1e9, 1e-9}[column % 3];
}

static data rescaled(data d) {
    double *rows = numbers((size_t)d.n * d.p);
    for (int i = 0; i < d.n * d.p; i++)
        rows[i] = d.rows[i] * unit_of(i % d.p);
    return data_of(rows, d.n, d.p, true);
}

static double *in_original_units(int p, double *k) {
    for (int i = 0; i < p * p; i++)
        k[i] *= unit_of(i / p) * unit_of(i % p);
    return k;
}

START_TEST(the_saturated_model_gives_the_inverse_in_any_units) {
    data d = random_data(50, 14);
    spec s = random_graph(14, 1);
    const double *inverse = inverse_of(14, d.w, NULL);
    assert_close(14 * 14, concentration(s, fit_sme(d, s, methods[_i])), inverse, 1e-11);
    const sme_fit *fit = fit_sme(rescaled(d), s, methods[_i]);
    assert_close(14 * 14, in_original_units(14, concentration(s, fit)), inverse, 1e-11);
}
END_TEST

START_TEST(units_that_differ_by_1e9_lose_no_accuracy) {
    seed = _i;
    data d = random_data(80, 20);
    data scaled = rescaled(d);
    spec s = random_model(_i % 2, 20, 0.25);
    for (int m = 0; m < COUNT(methods); m++)
        ck_assert_double_lt(sme_error(scaled, s, fit_sme(scaled, s, methods[m])), 1e-12);
    const sme_fit *mle = fit_mle(scaled, s, SME_AUTOMATIC);
    ck_assert_double_lt(mle_error(scaled, s, mle), 1e-9);
    if (s.family == PLAIN)
        assert_close(400, in_original_units(20, concentration(s, mle)),
                     concentration(s, fit_mle(d, s, SME_AUTOMATIC)), 1e-7);
}
END_TEST

START_TEST(rows_give_the_same_fit_as_the_matrix) {
    seed = _i;
    int p = 130;
    data d = data_of(random_rows(300, p), 300, p, _i % 2);
    spec s = _i < 2 ? independence(p) : random_model(_i % 3, p, 0.03);
    for (int v = 1; _i < 2 && v < p; v++)
        add_edge(&s, 0, v); /* too large a star to store */
    data wide = d;
    wide.covariance = covariance_from_rows(d);
    for (int m = 0; m < COUNT(methods); m++)
        ck_assert_double_lt(sme_error(d, s, fit_sme(wide, s, methods[m])), 1e-12);
    ck_assert_double_lt(sme_error(d, s, fit_sme(d, s, SME_AUTOMATIC)), 1e-12);
    ck_assert_double_lt(mle_error(d, s, fit_mle(wide, s, SME_AUTOMATIC)), 1e-9);
}
END_TEST

START_TEST(the_four_cycle_needs_three_rows) {
    double *rows = random_rows(3, 4);
    ck_assert_int_eq(try_sme(data_of(rows, 2, 4, false), cycle(4), methods[_i]), SME_NOT_ESTIMABLE);
    ck_assert_ptr_nonnull(strstr(sme_context_message(context), "needs 3 rows, has 2"));
    data d = data_of(rows, 3, 4, false);
    ck_assert_double_lt(sme_error(d, cycle(4), fit_sme(d, cycle(4), methods[_i])), 1e-12);
}
END_TEST

START_TEST(the_circular_autoregression_needs_one_row) {
    data d = data_of(random_rows(1, 7), 1, 7, false);
    spec s = circular_autoregression(7, 2);
    ck_assert_double_lt(sme_error(d, s, fit_sme(d, s, methods[_i])), 1e-12);
}
END_TEST

/* The SME is unique just when theta -> X K is injective. Returns the inverse of its condition. */
static double injectivity(data d, spec s) {
    int rows = d.n * d.p;
    if (rows < s.dimension)
        return 0;
    double *map = numbers((size_t)rows * s.dimension);
    for (const term *t = s.terms; t < s.terms + s.count; t++)
        for (int i = 0; i < d.n; i++) {
            double *image = map + (size_t)t->parameter * rows + (size_t)i * d.p;
            image[t->a] += t->value * d.rows[i * d.p + t->b];
            image[t->b] += t->a == t->b ? 0 : t->value * d.rows[i * d.p + t->a];
        }
    double *values = numbers(s.dimension);
    ck_assert_int_eq(LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'N', 'N', rows, s.dimension, map, rows,
                                    values, NULL, 1, NULL, 1, numbers(s.dimension)),
                     0);
    return values[s.dimension - 1] / values[0];
}

START_TEST(existence_agrees_with_a_singular_value_decomposition) {
    int verdicts[2] = {0};
    for (int trial = 0; trial < 300; trial++) {
        int p = 3 + random_below(&seed, 12);
        int n = 1 + random_below(&seed, 4);
        data d = data_of(random_rows(n, p), n, p, false);
        spec s = random_model(trial % 3, p, random_uniform(&seed) * 0.7);
        double ratio = injectivity(d, s);
        if (ratio > 1e-12 && ratio < 1e-4)
            continue;
        ck_assert_int_eq(try_sme(d, s, methods[_i]), ratio < 1e-12 ? SME_NOT_ESTIMABLE : SME_OK);
        verdicts[ratio < 1e-12]++;
    }
    ck_assert(verdicts[0] > 50 && verdicts[1] > 50);
}
END_TEST

/* Conjugate gradients would converge here: the null vector has trace 0. */
START_TEST(a_singular_but_consistent_system_is_refused) {
    double *rows = random_rows(40, 3);
    for (size_t i = 0; i < 40; i++)
        rows[3 * i + 1] = rows[3 * i + 2] = 0;
    term terms[] = {{0, 0, 0, 1}, {0, 1, 1, 1}, {0, 2, 2, 1}, {1, 1, 2, 1}};
    spec s = {COLOURED, 3, 2, COUNT(terms), terms};
    ck_assert_int_eq(try_sme(data_of(rows, 40, 3, true), s, methods[_i]), SME_NOT_ESTIMABLE);
    assert_blamed(2, (int[]){1, 2});
}
END_TEST

START_TEST(a_copied_column_in_a_large_grid_is_named) {
    double *rows = random_rows(30, 400);
    for (size_t i = 0; i < 30; i++)
        rows[400 * i + 211] = 3 * rows[400 * i + 210];
    ck_assert_int_eq(try_sme(data_of(rows, 30, 400, true), grid(20, 20), methods[_i]),
                     SME_NOT_ESTIMABLE);
    assert_blamed(2, (int[]){210, 211});
    ck_assert_ptr_nonnull(strstr(sme_context_message(context), "copy"));
}
END_TEST

START_TEST(an_indefinite_estimate_is_returned_unrepaired) {
    data d = random_data(6, 64);
    spec s = grid(8, 8);
    const sme_fit *fit = fit_sme(d, s, SME_AUTOMATIC);
    ck_assert_double_lt(sme_error(d, s, fit), 1e-12);
    ck_assert_ptr_null(inverse_of(64, concentration(s, fit), NULL));
    ck_assert_double_nan(sme_fit_log_likelihood(fit));
}
END_TEST

void add_sme_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, both_methods_solve_the_equations_and_agree, 0, 45);
    tcase_add_loop_test(tests, score_and_likelihood_follow_their_definitions, 0, 9);
    tcase_add_loop_test(tests, relabelling_changes_nothing, 0, 12);
    tcase_add_loop_test(tests, the_saturated_model_gives_the_inverse_in_any_units, 0, 2);
    tcase_add_loop_test(tests, units_that_differ_by_1e9_lose_no_accuracy, 0, 16);
    tcase_add_loop_test(tests, rows_give_the_same_fit_as_the_matrix, 0, 6);
    tcase_add_loop_test(tests, the_four_cycle_needs_three_rows, 0, 2);
    tcase_add_loop_test(tests, the_circular_autoregression_needs_one_row, 0, 2);
    tcase_add_loop_test(tests, existence_agrees_with_a_singular_value_decomposition, 0, 2);
    tcase_add_loop_test(tests, a_singular_but_consistent_system_is_refused, 0, 2);
    tcase_add_loop_test(tests, a_copied_column_in_a_large_grid_is_named, 0, 2);
    tcase_add_test(tests, an_indefinite_estimate_is_returned_unrepaired);
}
