#include "recipe/prepared.h"
#include "stats/rows.h"
#include "lib/tables.h"

#include <string.h>

#define RECIPE(m, t, c)                                                                            \
    ((sme_recipe){.missing = SME_MISSING_##m,                                                      \
                  .transform = SME_TRANSFORM_##t,                                                  \
                  .correlation = SME_CORRELATION_##c})

static sme_prepared *last;

static sme_rows rows_of(table t) {
    return (sme_rows){.p = t.p, .n = t.n, .values = t.x};
}

static sme_status try_to_prepare(table t, sme_recipe recipe) {
    sme_prepared_free(last);
    sme_rows rows = rows_of(t);
    return sme_prepare(context, &recipe, &rows, &last);
}

/* Returns a copy of W, and leaves the rest in `last`. */
static double *prepare(table t, sme_recipe recipe) {
    assert_ok(try_to_prepare(t, recipe));
    return memcpy(numbers((size_t)t.p * t.p), sme_covariance_matrix(sme_prepared_covariance(last)),
                  (size_t)t.p * t.p * sizeof(double));
}

/* The log-likelihood of the observed values under a t, from each row's own block of the scatter. */
static double dense_likelihood(table t, const double *mean, const double *scatter, double freedom) {
    int *seen = zeros(t.p, sizeof *seen);
    double *block = numbers((size_t)t.p * t.p);
    double sum = 0;
    for (int i = 0; i < t.n; i++) {
        int o = 0;
        for (int j = 0; j < t.p; j++)
            if (!isnan(*cell(t, i, j)))
                seen[o++] = j;
        for (int ab = 0; ab < o * o; ab++)
            block[ab] = scatter[seen[ab / o] * t.p + seen[ab % o]];
        double log_determinant = 0;
        const double *k = o ? inverse_of(o, block, &log_determinant) : NULL;
        double d = 0;
        for (int ab = 0; ab < o * o; ab++)
            d += (*cell(t, i, seen[ab / o]) - mean[seen[ab / o]]) * k[ab] *
                 (*cell(t, i, seen[ab % o]) - mean[seen[ab % o]]);
        sum -= log_determinant / 2;
        sum += isinf(freedom) ? -d / 2
                              : lgamma((freedom + o) / 2) - lgamma(freedom / 2) -
                                    o * log(freedom) / 2 - (freedom + o) * log1p(d / freedom) / 2;
    }
    return sum;
}

/* The slope of that likelihood along a random direction, at the last estimate. */
static double slope_at_estimate(table t, bool centered) {
    const double step = 1e-5;
    double n = (double)sme_prepared_count(last);
    const double *w = sme_covariance_matrix(sme_prepared_covariance(last));
    const double *direction = chain_table(t.p + 2, t.p, 0).x;
    double values[2];
    for (int side = 0; side < 2; side++) {
        double h = side ? step : -step;
        double *scatter = numbers((size_t)t.p * t.p);
        double *mean = numbers(t.p);
        for (int a = 0; a < t.p; a++) {
            mean[a] = centered ? sme_prepared_mean(last)[a] + h * direction[t.p * t.p + a] : 0;
            for (int b = 0; b < t.p; b++)
                scatter[a * t.p + b] = w[a * t.p + b] * (n - centered) / n +
                                       h * (direction[a * t.p + b] + direction[b * t.p + a]);
        }
        values[side] = dense_likelihood(
            t, mean, scatter, last->em.law.freedom * (1 + h * direction[t.p * (t.p + 1)]));
    }
    return (values[1] - values[0]) / (2 * step * n);
}

START_TEST(em_maximises_the_likelihood_of_the_observed_values) {
    seed = _i;
    bool robust = _i % 2;
    bool centered = _i % 3 > 0;
    int p = _i < 2 ? 40 : 2 + random_below(&seed, 6);
    table t = chain_table(_i < 2 ? 600 : 150, p, 0.5);
    with_holes(robust ? with_heavy_tails(t) : t, _i == 3 ? 0 : 0.15);
    for (int i = 0; p == 40 && i < 60 * 30; i++) /* a pattern that is large, and is shared */
        *cell(t, i / 30 * 10, i % 30) = NAN;
    sme_recipe recipe = robust ? RECIPE(EM, NONE, ROBUST) : RECIPE(EM, NONE, PEARSON);
    recipe.flags = centered ? 0 : SME_UNCENTERED;
    prepare(t, recipe);
    ck_assert_double_eq_tol(slope_at_estimate(t, centered), 0, 1e-5);
}
END_TEST

START_TEST(clean_rows_give_the_plain_covariance_to_the_last_bit) {
    table t = chain_table(1300, 9, 0.5);
    sme_moments *moments;
    assert_ok(sme_moments_new(context, t.p, 0, &moments));
    assert_ok(sme_moments_add(context, moments, t.x, t.n));
    assert_ok(sme_moments_finish(context, moments));
    const double *w = prepare(t, _i ? RECIPE(AUTO, AUTO, AUTO) : RECIPE(EM, NONE, PEARSON));
    ck_assert_mem_eq(w, sme_moments_covariance(moments), 81 * sizeof *w);
    ck_assert_double_eq(sme_covariance_effective_n(sme_prepared_covariance(last)), t.n);
    ck_assert_str_eq(codes_of(sme_prepared_findings(last)), "");
    sme_moments_free(moments);
}
END_TEST

static void assert_chosen(table t, sme_recipe expected) {
    const double *w = prepare(t, RECIPE(AUTO, AUTO, AUTO));
    ck_assert_int_eq(sme_recipe_missing(sme_prepared_recipe(last)), expected.missing);
    ck_assert_int_eq(sme_recipe_transform(sme_prepared_recipe(last)), expected.transform);
    ck_assert_int_eq(sme_recipe_correlation(sme_prepared_recipe(last)), expected.correlation);
    ck_assert_str_eq(codes_of(sme_prepared_reasons(last)), "missing transform correlation");
    ck_assert_str_eq(codes_of(sme_prepared_findings(last)), "");
    ck_assert_mem_eq(w, prepare(t, expected), (size_t)t.p * t.p * sizeof *w);
}

static table sample(void) {
    return chain_table(500, 20, 0.5);
}

START_TEST(auto_chooses_what_the_data_need_and_no_more) {
    seed = _i;
    assert_chosen(sample(), RECIPE(DROP, NONE, PEARSON));
    assert_chosen(with_holes(sample(), 0.1), RECIPE(EM, NONE, PEARSON));
    assert_chosen(with_skew(sample()), RECIPE(DROP, NONPARANORMAL, PEARSON));
    assert_chosen(with_heavy_tails(sample()), RECIPE(DROP, NONE, ROBUST));
    assert_chosen(with_outliers(sample()), RECIPE(DROP, NONE, ROBUST));
    assert_chosen(with_items(sample(), 1), RECIPE(DROP, NONE, POLYCHORIC));
    assert_chosen(with_holes(with_items(sample(), 3), 0.05), RECIPE(EM, NONE, POLYCHORIC));
    assert_chosen(with_holes(with_skew(with_heavy_tails(sample())), 0.05),
                  RECIPE(EM, NONPARANORMAL, ROBUST));
    table cubed = sample();
    for (int i = 0; i < cubed.n * cubed.p; i++)
        cubed.x[i] = pow(cubed.x[i], 3);
    assert_chosen(cubed, RECIPE(DROP, NONPARANORMAL, PEARSON));
}
END_TEST

START_TEST(auto_does_not_fail_on_a_column_that_a_t_cannot_serve) {
    table t = with_heavy_tails(chain_table(1200, _i ? 120 : 10, 0.3));
    for (int i = 0; i < t.n; i++)
        *cell(t, i, 5) = i == 600 ? 0.5 : 0; /* of 120 columns, the trial passes over this one */
    ck_assert_int_eq(try_to_prepare(t, RECIPE(DROP, NONE, ROBUST)), SME_INVALID_DATA);
    prepare(t, RECIPE(AUTO, AUTO, AUTO));
    ck_assert_int_eq(sme_recipe_correlation(sme_prepared_recipe(last)), SME_CORRELATION_PEARSON);
}
END_TEST

START_TEST(gaps_that_depend_on_an_item_are_left_to_em) {
    table t = with_items(chain_table(2000, 4, 0.6), 1);
    for (int i = 0; i < t.n; i++)
        *cell(t, i, 1) = *cell(t, i, 0) > 3 ? NAN : *cell(t, i, 1);
    prepare(t, RECIPE(EM, NONE, POLYCHORIC));
    ck_assert_ptr_nonnull(strstr(codes_of(sme_prepared_findings(last)), "dependent_gaps"));
    const double *w = prepare(t, RECIPE(AUTO, AUTO, AUTO));
    ck_assert_int_eq(sme_recipe_correlation(sme_prepared_recipe(last)), SME_CORRELATION_PEARSON);
    ck_assert_double_eq_tol(w[1] / sqrt(w[0] * w[5]), 0.55, 0.06);
}
END_TEST

START_TEST(a_rare_item_costs_the_other_items_nothing) {
    table t = with_items(chain_table(500, 6, 0.4), 1);
    const double *before = prepare(t, RECIPE(AUTO, AUTO, AUTO));
    double effective_n = sme_covariance_effective_n(sme_prepared_covariance(last));
    for (int i = 0; i < t.n; i++)
        *cell(t, i, 5) = i == 77;
    ck_assert_double_eq_tol(prepare(t, RECIPE(AUTO, AUTO, AUTO))[1], before[1], 1e-9);
    ck_assert_double_ge(sme_covariance_effective_n(sme_prepared_covariance(last)), effective_n);
    ck_assert_str_eq(codes_of(sme_prepared_findings(last)), "rare_values");
}
END_TEST

START_TEST(polychoric_correlations_do_not_hide_heavy_tails_in_continuous_columns) {
    prepare(with_items(with_heavy_tails(chain_table(500, 12, 0.4)), 2),
            RECIPE(DROP, NONPARANORMAL, POLYCHORIC));
    ck_assert_str_eq(codes_of(sme_prepared_findings(last)), "heavy_tails");
    assert_about(sme_prepared_findings(last), 0, 6, (int[]){1, 3, 5, 7, 9, 11});
}
END_TEST

static sme_recipe recipe_number(int k) {
    const sme_recipe recipes[] = {RECIPE(EM, NONE, PEARSON), RECIPE(EM, NONPARANORMAL, ROBUST),
                                  RECIPE(EM, NONE, POLYCHORIC)};
    return recipes[k];
}

START_TEST(threads_change_no_bit) {
    table t = with_holes(with_items(chain_table(3000, 24, 0.5), _i == 2 ? 1 : 24), 0.1);
    const double *alone = prepare(t, recipe_number(_i));
    use_threads();
    ck_assert_mem_eq(prepare(t, recipe_number(_i)), alone, (size_t)t.p * t.p * sizeof *alone);
}
END_TEST

START_TEST(a_recipe_can_be_stopped_at_any_point) {
    table t = with_holes(with_items(chain_table(80, 5, 0.5), 2), 0.1);
    int stops = 0;
    for (sme_status status = SME_STOPPED; status != SME_OK; stops++) {
        int calls_left = stops + 1;
        sme_context_set_progress(context, count_down, &calls_left);
        status = try_to_prepare(t, recipe_number(_i));
        ck_assert(status == SME_OK ? calls_left >= 0 : status == SME_STOPPED && !last);
    }
    ck_assert_int_gt(stops, 10);
}
END_TEST

START_TEST(units_and_offsets_change_only_the_units) {
    table t = with_holes(with_heavy_tails(chain_table(200, 4, 0.5)), 0.1);
    sme_recipe recipe = _i ? RECIPE(EM, NONE, ROBUST) : RECIPE(EM, NONE, PEARSON);
    const double *before = prepare(t, recipe);
    const double units[] = {1e-40, 1, 1e40, -3};
    for (int i = 0; i < t.n * t.p; i++)
        t.x[i] = (t.x[i] + 1e10) * units[i % 4];
    double *after = prepare(t, recipe);
    for (int i = 0; i < 16; i++)
        after[i] /= units[i / 4] * units[i % 4];
    assert_close(16, after, before, 1e-5);
}
END_TEST

START_TEST(polychoric_and_polyserial_correlations_are_those_of_the_hidden_variables) {
    const double *w = prepare(with_items(chain_table(20000, 4, 0.7), _i + 1), recipe_number(2));
    for (int i = 0; i < 16; i++)
        ck_assert_double_eq_tol(w[i], pow(0.7, fabs((double)(i % 4) - floor(i / 4.0))), 0.025);
}
END_TEST

START_TEST(more_variables_than_rows_are_regularised_and_said_to_be) {
    table t = with_holes(with_items(chain_table(30, 60, 0.4), _i == 2 ? 1 : 60), 0.1);
    assert_ok(sme_covariance_check(context, t.p, prepare(t, recipe_number(_i))));
    ck_assert_ptr_nonnull(strstr(codes_of(sme_prepared_findings(last)), "regularised"));
}
END_TEST

START_TEST(a_pair_that_is_never_seen_is_named_and_gets_no_edge) {
    table t = chain_table(400, 4, 0.6);
    for (int i = 0; i < t.n; i++)
        *cell(t, i, i % 2 ? 1 : 3) = NAN;
    const double *k = inverse_of(4, prepare(t, recipe_number(0)), NULL);
    ck_assert_str_eq(codes_of(sme_prepared_findings(last)), "rarely_together");
    ck_assert_ptr_nonnull(strstr(sme_finding_text(sme_prepared_findings(last), 0), "never"));
    assert_about(sme_prepared_findings(last), 0, 2, (int[]){1, 3});
    ck_assert_double_eq_tol(k[1 * 4 + 3], 0, 1e-6);
}
END_TEST

START_TEST(a_rare_variable_has_the_same_noise_for_selection_as_the_others) {
    double squares = 0;
    const int samples = 200;
    for (int s = 0; s < samples; s++) {
        table t = chain_table(1000, 6, 0);
        for (int i = 100; i < t.n; i++)
            *cell(t, i, 0) = NAN;
        prepare(t, recipe_number(0));
        const sme_covariance *selection = sme_covariance_selection(sme_prepared_covariance(last));
        const double *k = inverse_of(6, sme_covariance_matrix(selection), NULL);
        for (int j = 1; j < 6; j++)
            squares += sme_covariance_effective_n(selection) * k[j] * k[j] / (k[0] * k[7 * j]);
    }
    ck_assert_double_eq_tol(squares / (5 * samples), 1, 0.25); /* W itself would give 7 */
}
END_TEST

static void fill_column(table t, int column, int from_row, double value) {
    for (int i = from_row; i < t.n; i++)
        *cell(t, i, column) = value;
}

START_TEST(a_constant_has_no_variance_and_changes_nothing_else) {
    table t = with_items(chain_table(200, 4, 0.5), 4);
    fill_column(t, 2, 0, 7);
    const double *w = prepare(with_holes(t, 0.1), recipe_number(_i));
    for (int j = 0; j < 4; j++)
        ck_assert_double_eq(w[2 * 4 + j], 0);
    ck_assert_double_eq_tol(w[1] / sqrt(w[0] * w[5]), 0.5, 0.15);
}
END_TEST

START_TEST(what_a_recipe_cannot_serve_is_named) {
    const struct {
        int from_row;
        double value;
        sme_recipe recipe;
    } cases[] = {{0, NAN, RECIPE(EM, NONE, PEARSON)},     {0, NAN, RECIPE(AUTO, AUTO, AUTO)},
                 {99, NAN, RECIPE(ERROR, NONE, PEARSON)}, {99, INFINITY, RECIPE(AUTO, AUTO, AUTO)},
                 {99, 0, RECIPE(DROP, LOG, PEARSON)},     {3, 1, RECIPE(DROP, NONE, ROBUST)},
                 {99, 1e200, RECIPE(DROP, NONE, ROBUST)}};
    table t = with_skew(chain_table(100, 4, 0.5));
    fill_column(t, 2, cases[_i].from_row, cases[_i].value);
    ck_assert_int_eq(try_to_prepare(t, cases[_i].recipe), SME_INVALID_DATA);
    assert_blamed(1, (int[]){2});
}
END_TEST

START_TEST(a_table_too_wide_for_em_is_refused_unless_the_choice_is_automatic) {
    table t = chain_table(6, SME_MOST_ESTIMATED + 1, 0);
    *cell(t, 1, 17) = NAN;
    ck_assert_int_eq(try_to_prepare(t, recipe_number(0)), SME_INVALID_DATA);
    assert_blamed(1, (int[]){17});
    assert_ok(try_to_prepare(t, RECIPE(AUTO, AUTO, AUTO)));
    ck_assert_int_eq(sme_prepared_count(last), 5);
}
END_TEST

START_TEST(a_total_is_found_behind_ranks_and_holes) {
    table t = with_items(chain_table(300, 6, 0.4), 1);
    for (int i = 0; i < t.n; i++)
        *cell(t, i, 5) = *cell(t, i, 0) + *cell(t, i, 1) + *cell(t, i, 3);
    prepare(with_holes(t, 0.03),
            _i ? RECIPE(EM, NONPARANORMAL, PEARSON) : RECIPE(AUTO, AUTO, AUTO));
    ck_assert_str_eq(sme_finding_code(sme_prepared_findings(last), 0), "linear_dependence");
    assert_about(sme_prepared_findings(last), 0, 4, (int[]){0, 1, 3, 5});
}
END_TEST

/* Rows are transformed and weighed as they were in training, so their products are W again. */
START_TEST(the_training_rows_held_out_give_the_estimate) {
    const sme_recipe recipes[] = {RECIPE(DROP, LOG, PEARSON), RECIPE(DROP, NONPARANORMAL, PEARSON),
                                  RECIPE(DROP, NONPARANORMAL, ROBUST)};
    table t =
        with_holes(with_skew(with_items(with_heavy_tails(chain_table(300, 5, 0.5)), 5)), 0.02);
    double *w = prepare(t, recipes[_i]);
    double products[25];
    sme_rows rows = rows_of(t);
    assert_ok(sme_held_out_products(context, last, &rows, products));
    for (int i = 0; i < 25; i++)
        w[i] *= 1 - 1 / (double)sme_prepared_count(last);
    assert_close(25, products, w, 1e-6);
}
END_TEST

void add_recipe_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, em_maximises_the_likelihood_of_the_observed_values, 0, 12);
    tcase_add_loop_test(tests, clean_rows_give_the_plain_covariance_to_the_last_bit, 0, 2);
    tcase_add_loop_test(tests, auto_chooses_what_the_data_need_and_no_more, 0, 2);
    tcase_add_loop_test(tests, auto_does_not_fail_on_a_column_that_a_t_cannot_serve, 0, 2);
    tcase_add_test(tests, gaps_that_depend_on_an_item_are_left_to_em);
    tcase_add_test(tests, a_rare_item_costs_the_other_items_nothing);
    tcase_add_test(tests, polychoric_correlations_do_not_hide_heavy_tails_in_continuous_columns);
    tcase_add_loop_test(tests, threads_change_no_bit, 0, 3);
    tcase_add_loop_test(tests, a_recipe_can_be_stopped_at_any_point, 0, 3);
    tcase_add_loop_test(tests, units_and_offsets_change_only_the_units, 0, 2);
    tcase_add_loop_test(
        tests, polychoric_and_polyserial_correlations_are_those_of_the_hidden_variables, 0, 2);
    tcase_add_loop_test(tests, more_variables_than_rows_are_regularised_and_said_to_be, 0, 3);
    tcase_add_test(tests, a_pair_that_is_never_seen_is_named_and_gets_no_edge);
    tcase_add_test(tests, a_rare_variable_has_the_same_noise_for_selection_as_the_others);
    tcase_add_loop_test(tests, a_constant_has_no_variance_and_changes_nothing_else, 0, 3);
    tcase_add_loop_test(tests, what_a_recipe_cannot_serve_is_named, 0, 7);
    tcase_add_test(tests, a_table_too_wide_for_em_is_refused_unless_the_choice_is_automatic);
    tcase_add_loop_test(tests, a_total_is_found_behind_ranks_and_holes, 0, 2);
    tcase_add_loop_test(tests, the_training_rows_held_out_give_the_estimate, 0, 3);
}
