#include "lib/support.h"

#include <string.h>

static void assert_solves(data d, spec s, const sme_fit *fit) {
    ck_assert_double_le(sme_fit_residual(fit), 1e-9);
    ck_assert_double_eq_tol(mle_error(d, s, fit), sme_fit_residual(fit), 1e-10);
}

START_TEST(every_method_agrees_with_dense_newton) {
    seed = _i;
    int p = 2 + random_below(&seed, 24);
    data d = random_data(p + 8, p);
    spec s = random_model(_i % 3, p, random_uniform(&seed) * 0.8);
    const sme_fit *dense = fit_mle(d, s, SME_NEWTON);
    assert_solves(d, s, dense);
    const sme_method methods[] = {SME_AUTOMATIC, SME_NEWTON_CG, SME_COORDINATE_DESCENT};
    for (int m = 0; m < (s.family == PLAIN ? 3 : 2); m++) {
        const sme_fit *fit = fit_mle(d, s, methods[m]);
        ck_assert(m == 0 || sme_fit_method(fit) == methods[m]);
        assert_solves(d, s, fit);
        assert_close(s.dimension, sme_fit_parameters(fit), sme_fit_parameters(dense), 1e-6);
        ck_assert_double_eq_tol(sme_fit_log_likelihood(fit), sme_fit_log_likelihood(dense), 1e-9);
    }
}
END_TEST

/* Each vertex joins some of a clique: an earlier vertex and those that it joined. */
static spec random_decomposable(int p) {
    spec s = independence(p);
    bool *joined = zeros((size_t)p * p, sizeof *joined);
    for (int v = 1; v < p; v++) {
        int parent = random_below(&seed, v);
        for (int w = 0; w <= parent; w++)
            if ((w == parent || joined[parent * p + w]) && random_below(&seed, 8)) {
                joined[v * p + w] = true;
                add_edge(&s, p - 1 - v, p - 1 - w);
            }
    }
    return s;
}

START_TEST(decomposable_graphs_have_a_closed_form) {
    seed = _i;
    data d = random_data(20, 40);
    spec s = random_decomposable(40);
    const sme_fit *fit = fit_mle(d, s, SME_AUTOMATIC);
    ck_assert_int_eq(sme_fit_method(fit), SME_DECOMPOSABLE);
    ck_assert_double_lt(mle_error(d, s, fit), 1e-12);
    assert_close(s.dimension, sme_fit_parameters(fit),
                 sme_fit_parameters(fit_mle(d, s, SME_NEWTON)), 1e-9);
}
END_TEST

START_TEST(the_saturated_model_gives_the_inverse) {
    use_threads();
    data d = random_data(400, 280);
    spec s = random_graph(280, 1);
    assert_close(280 * 280, concentration(s, fit_mle(d, s, SME_AUTOMATIC)),
                 inverse_of(280, d.w, NULL), 1e-11);
}
END_TEST

START_TEST(the_method_suits_the_graph) {
    data d = random_data(100, 400);
    const spec models[] = {cycle(5), grid(20, 20), circular_autoregression(400, 3),
                           random_graph(50, 0.6)};
    const sme_method expected[] = {SME_NEWTON, SME_NEWTON_CG, SME_NEWTON, SME_COORDINATE_DESCENT};
    const sme_fit *fit = fit_mle(d, models[_i], SME_AUTOMATIC);
    ck_assert_int_eq(sme_fit_method(fit), expected[_i]);
    ck_assert_double_le(sme_fit_residual(fit), 1e-9);
}
END_TEST

START_TEST(far_fewer_rows_than_variables_are_enough) {
    seed = _i;
    data d = random_data(6 + _i, 144);
    spec s = _i % 2 ? grid(12, 12) : random_model(_i % 3, 144, 0.02);
    assert_solves(d, s, fit_mle(d, s, SME_AUTOMATIC));
}
END_TEST

/* With two rows each variable is a line in the plane. Buhl showed that the four-cycle has an MLE
 * unless the lines lie in the order of the cycle. */
static data four_lines(const int *order) {
    double *rows = numbers(8);
    for (int j = 0; j < 4; j++) {
        rows[j] = cos(0.7 * order[j]);
        rows[4 + j] = sin(0.7 * order[j]);
    }
    return data_of(rows, 2, 4, false);
}

START_TEST(the_four_cycle_on_two_rows_may_or_may_not_have_one) {
    const sme_method methods[] = {SME_AUTOMATIC, SME_NEWTON_CG, SME_COORDINATE_DESCENT};
    data crossed = four_lines((int[]){0, 2, 1, 3});
    assert_solves(crossed, cycle(4), fit_mle(crossed, cycle(4), methods[_i]));
    ck_assert_int_eq(try_mle(four_lines((int[]){0, 1, 2, 3}), cycle(4), methods[_i]),
                     SME_NOT_ESTIMABLE);
    assert_blamed(4, (int[]){0, 1, 2, 3});
}
END_TEST

START_TEST(there_is_a_verdict_and_an_mle_wherever_there_is_an_sme) {
    seed = _i;
    int verdicts[2] = {0};
    for (int trial = 0; trial < 100; trial++) {
        int p = 3 + random_below(&seed, 12);
        int n = (_i == PLAIN ? 2 : 1) + random_below(&seed, 4);
        data d = data_of(random_rows(n, p), n, p, false);
        spec s = random_model(_i, p, random_uniform(&seed));
        sme_status status = try_mle(d, s, SME_AUTOMATIC);
        verdicts[0] += status == SME_OK;
        verdicts[1] += status == SME_NOT_ESTIMABLE;
        if (status == SME_NOT_ESTIMABLE)
            ck_assert_int_eq(try_sme(d, s, SME_AUTOMATIC), SME_NOT_ESTIMABLE);
        if (status == SME_OK)
            ck_assert_double_lt(mle_error(d, s, fit_mle(d, s, SME_AUTOMATIC)), 1e-8);
    }
    ck_assert_msg(verdicts[0] > 10 && verdicts[1] > 5 && verdicts[0] + verdicts[1] >= 98,
                  "%d and %d", verdicts[0], verdicts[1]);
}
END_TEST

START_TEST(the_variables_at_fault_are_named) {
    double *rows = random_rows(50, 36);
    spec s = grid(6, 6);
    add_edge(&s, 7, 14);
    for (double *row = rows; row < rows + (size_t)50 * 36; row += 36)
        row[14] = _i == 0 ? 1e-7 : _i == 1 ? -row[8] : row[7] + row[8];
    ck_assert_int_eq(try_mle(data_of(rows, 50, 36, true), s, SME_AUTOMATIC), SME_NOT_ESTIMABLE);
    assert_blamed(_i + 1, (int[]){7, 8, 14} + 2 - _i);
}
END_TEST

/* The cone of this span is so narrow that neither the SME nor a projection of I lies in it. */
START_TEST(a_narrow_cone_is_found) {
    term terms[] = {{0, 0, 0, 1},     {0, 1, 1, 1},    {0, 2, 2, -100},  {0, 3, 3, 0.01},
                    {1, 0, 0, -0.99}, {1, 1, 1, -0.9}, {1, 2, 2, 100.1}, {1, 3, 3, 50}};
    spec s = {GENERAL, 4, 2, COUNT(terms), terms};
    data d = random_data(30, 4);
    ck_assert_ptr_null(inverse_of(4, concentration(s, fit_sme(d, s, SME_AUTOMATIC)), NULL));
    assert_solves(d, s, fit_mle(d, s, SME_AUTOMATIC));
}
END_TEST

START_TEST(a_span_with_no_positive_definite_matrix_has_none) {
    term terms[] = {{0, 0, 0, 1}, {0, 1, 1, -_i}, {1, 0, 1, 1}};
    spec s = {GENERAL, 2, 2, COUNT(terms), terms};
    ck_assert_int_eq(try_mle(random_data(30, 2), s, SME_AUTOMATIC), SME_NOT_ESTIMABLE);
    ck_assert_ptr_nonnull(strstr(sme_context_message(context), "no positive definite"));
}
END_TEST

/* From a diagonal start, Newton's method would take a step for every few spokes. */
START_TEST(a_wheel_about_a_common_factor_takes_few_steps) {
    enum {
        N = 40,
        P = 600
    };
    double *rows = numbers((size_t)N * P);
    for (int i = 0; i < N * P; i++)
        rows[i] = i % P ? rows[i - i % P] + 0.5 * random_normal(&seed) : random_normal(&seed);
    data d = data_of(rows, N, P, true);
    spec s = cycle(P);
    for (int v = 2; v < P - 1; v++)
        add_edge(&s, 0, v);
    add_edge(&s, 1, P - 1);
    const sme_fit *fit = fit_mle(d, s, SME_AUTOMATIC);
    assert_solves(d, s, fit);
    ck_assert_int_lt(sme_fit_iterations(fit), 30);
}
END_TEST

START_TEST(a_basis_that_mixes_units_is_not_blamed_on_the_data) {
    double *rows = random_rows(50, 3);
    for (size_t i = 0; i < 50; i++)
        rows[3 * i + 1] *= _i ? 1e9 : 1e7;
    term terms[] = {{0, 0, 0, 1},  {0, 1, 1, 1}, {1, 0, 0, 1},
                    {1, 1, 1, -1}, {2, 2, 2, 1}, {3, 0, 2, 1}};
    spec s = {GENERAL, 3, 4, COUNT(terms), terms};
    data d = data_of(rows, 50, 3, true);
    ck_assert_int_eq(try_sme(d, s, SME_AUTOMATIC), SME_NOT_CONVERGED);
    ck_assert_int_eq(try_mle(d, s, SME_AUTOMATIC), SME_NOT_CONVERGED);
    ck_assert_ptr_nonnull(strstr(sme_context_message(context), "Standardise"));
}
END_TEST

void add_mle_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, every_method_agrees_with_dense_newton, 0, 45);
    tcase_add_loop_test(tests, decomposable_graphs_have_a_closed_form, 0, 10);
    tcase_add_test(tests, the_saturated_model_gives_the_inverse);
    tcase_add_loop_test(tests, the_method_suits_the_graph, 0, 4);
    tcase_add_loop_test(tests, far_fewer_rows_than_variables_are_enough, 0, 8);
    tcase_add_loop_test(tests, the_four_cycle_on_two_rows_may_or_may_not_have_one, 0, 3);
    tcase_add_loop_test(tests, there_is_a_verdict_and_an_mle_wherever_there_is_an_sme, 0, 3);
    tcase_add_loop_test(tests, the_variables_at_fault_are_named, 0, 3);
    tcase_add_test(tests, a_narrow_cone_is_found);
    tcase_add_test(tests, a_wheel_about_a_common_factor_takes_few_steps);
    tcase_add_loop_test(tests, a_basis_that_mixes_units_is_not_blamed_on_the_data, 0, 2);
    tcase_add_loop_test(tests, a_span_with_no_positive_definite_matrix_has_none, 0, 2);
}
