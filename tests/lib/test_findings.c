#include "lib/tables.h"

#include <stdlib.h>
#include <string.h>

static sme_findings *last;

/* The codes of what is found in complete rows, which are sent `piece` at a time. */
static const char *inspect_in_pieces(table t, int piece) {
    sme_inspector *inspector;
    assert_ok(sme_inspector_new(context, t.p, &inspector));
    for (int i = 0; i < t.n; i += piece)
        assert_ok(sme_inspector_add(context, inspector, cell(t, i, 0),
                                    t.n - i < piece ? t.n - i : piece));
    sme_findings_free(last);
    assert_ok(sme_inspect(context, inspector, data_of(t.x, t.n, t.p, true).covariance, &last));
    sme_inspector_free(inspector);
    return codes_of(last);
}

static const char *inspect(table t) {
    return inspect_in_pieces(t, t.n);
}

static const char *inspect_matrix(table t, int stated_n) {
    sme_covariance *w;
    assert_ok(sme_covariance_from_matrix(context, t.p, stated_n, true,
                                         data_of(t.x, t.n, t.p, true).w, &w));
    sme_findings_free(last);
    assert_ok(sme_inspect(context, NULL, w, &last));
    sme_covariance_free(w);
    return codes_of(last);
}

START_TEST(clean_rows_have_a_finding_in_fewer_than_one_sample_of_fifty) {
    static const int sizes[][2] = {{6, 3}, {12, 40}, {21, 20}, {40, 5}, {120, 8}};
    const int samples = 400;
    seed = _i;
    int alarms = 0;
    for (int s = 0; s < samples; s++)
        alarms += *inspect(chain_table(sizes[_i][0], sizes[_i][1], s % 2 ? 0.8 : 0)) != '\0';
    ck_assert_int_lt(alarms, samples / 50);
}
END_TEST

START_TEST(each_departure_gets_its_own_name) {
    seed = _i;
    ck_assert_str_eq(inspect(with_skew(chain_table(500, 20, 0.4))), "skewed");
    ck_assert_str_eq(inspect(with_heavy_tails(chain_table(500, 20, 0.4))), "heavy_tails");
    ck_assert_str_eq(inspect(with_outliers(chain_table(500, 20, 0.4))), "outliers");
}
END_TEST

START_TEST(one_wild_value_is_found_outside_the_sample_however_the_rows_arrive) {
    table t = chain_table(9000, 3, 0.3);
    *cell(t, 4001, 1) = 150;
    ck_assert_str_eq(inspect_in_pieces(t, _i ? 7 : 9000), "outliers");
    assert_about(last, 0, 1, (int[]){1});
}
END_TEST

START_TEST(a_row_that_breaks_only_the_correlations_is_an_outlier) {
    table t = chain_table(400, 6, 0.97);
    for (int j = 0; j < t.p; j++)
        *cell(t, 9, j) = j % 2 ? 1 : -1;
    ck_assert_str_eq(inspect(t), "outliers");
}
END_TEST

static int by_first_two(const void *a, const void *b) {
    double x = ((const double *)a)[0] + ((const double *)a)[1];
    double y = ((const double *)b)[0] + ((const double *)b)[1];
    return (x > y) - (x < y);
}

START_TEST(a_time_series_is_autocorrelated_and_a_sorted_table_is_not) {
    seed = _i;
    table t = chain_table(300, 4, 0.6);
    qsort(t.x, t.n, t.p * sizeof *t.x, by_first_two);
    ck_assert_str_eq(inspect(t), "");
    t = chain_table(300, 4, 0.6);
    for (int i = 1; i < t.n; i++)
        *cell(t, i, 2) += 0.6 * *cell(t, i - 1, 2);
    ck_assert_str_eq(inspect(t), "autocorrelated");
    assert_about(last, 0, 1, (int[]){2});
}
END_TEST

START_TEST(a_missing_code_is_named_in_place_of_the_outliers_that_it_makes) {
    static const struct {
        double value;
        const char *text;
    } codes[] = {{-99, " -99 "}, {999, " 999 "}, {9, " 9 "}, {-1, " -1 "}, {-999.9, " -999.9 "}};
    table t = with_items(chain_table(200, 4, 0.4), 1);
    ck_assert_str_eq(inspect(t), "");
    for (int i = 0; i < 5; i++)
        *cell(t, 31 * i, 1) = *cell(t, 17 * i + 1, 3) = codes[_i].value;
    ck_assert_str_eq(inspect(t), "looks_like_code");
    ck_assert_ptr_nonnull(strstr(sme_finding_text(last, 0), codes[_i].text));
    assert_about(last, 0, 2, (int[]){1, 3});
}
END_TEST

START_TEST(the_ends_of_ordinary_scales_are_no_codes) {
    static const int scales[][2] = {{1, 9}, {-3, 3}, {-1, 1}, {0, 99}, {18, 88}};
    table t = chain_table(600, 2, 0);
    for (int i = 0; i < t.n * t.p; i++)
        t.x[i] = scales[_i][0] + random_below(&seed, scales[_i][1] - scales[_i][0] + 1);
    ck_assert_str_eq(inspect(t), "");
}
END_TEST

START_TEST(a_rounded_mean_is_named_with_its_items_wherever_it_stands) {
    int items = _i % 2 ? 24 : 3;
    int place = _i < 2 ? 0 : items;
    table t = with_items(chain_table(200, items + 4, 0.3), 1);
    int expected[25];
    for (int j = 0; j <= items; j++)
        expected[j] = j;
    for (int i = 0; i < t.n; i++) {
        double sum = 0;
        for (int j = 0; j <= items; j++)
            sum += j == place ? 0 : *cell(t, i, j);
        *cell(t, i, place) =
            items > 3 ? round(100 * sum / items) / 100 : round(10 * sum / items) / 10;
    }
    ck_assert_str_eq(inspect(t), "linear_dependence");
    assert_about(last, 0, items + 1, expected);
}
END_TEST

START_TEST(copies_are_found_also_with_more_variables_than_rows) {
    table t = chain_table(_i ? 20 : 200, 50, 0.3);
    for (int i = 0; i < t.n; i++) {
        *cell(t, i, 7) = 3 - 2 * *cell(t, i, 40);
        *cell(t, i, 45) = *cell(t, i, 11) + 1e-3 * random_normal(&seed);
    }
    ck_assert_str_eq(inspect(t), "linear_dependence linear_dependence");
    assert_about(last, 0, 2, (int[]){7, 40});
    assert_about(last, 1, 2, (int[]){11, 45});
}
END_TEST

START_TEST(one_enormous_row_does_not_pass_for_copies) {
    table t = chain_table(200, 4, 0);
    for (int j = 0; j < t.p; j++)
        *cell(t, 50, j) = 1e6 * (j + 1);
    ck_assert_str_eq(inspect(t), "outliers");
}
END_TEST

START_TEST(a_total_of_skewed_columns_is_found) {
    seed = _i;
    table t = with_skew(chain_table(100, 5, 0.4));
    for (int i = 0; i < t.n; i++)
        *cell(t, i, 4) = *cell(t, i, 0) + *cell(t, i, 1) + *cell(t, i, 2);
    ck_assert_ptr_nonnull(strstr(inspect(t), "linear_dependence"));
    assert_about(last, 0, 4, (int[]){0, 1, 2, 4});
}
END_TEST

START_TEST(a_negative_code_is_found_among_large_positive_values) {
    table t = chain_table(200, 2, 0.4);
    for (int i = 0; i < t.n; i++)
        *cell(t, i, 1) = i % 50 == 3 ? -99 : 5000 + 1000 * *cell(t, i, 1);
    ck_assert_str_eq(inspect(t), "looks_like_code");
}
END_TEST

START_TEST(a_rare_item_is_named_as_that) {
    table t = chain_table(500, 3, 0.4);
    for (int i = 0; i < t.n; i++)
        *cell(t, i, 2) = i % 70 == 5;
    ck_assert_str_eq(inspect(t), "rare_values");
    assert_about(last, 0, 1, (int[]){2});
}
END_TEST

START_TEST(coarse_scales_are_reported_once_they_would_give_false_edges) {
    ck_assert_str_eq(inspect(with_items(chain_table(200, 5, 0.5), 1)), "");
    ck_assert_str_eq(inspect(with_items(chain_table(3000, 5, 0.8), 2)), "ordinal");
    assert_about(last, 0, 3, (int[]){0, 2, 4});
}
END_TEST

START_TEST(a_stated_n_must_fit_the_rank) {
    ck_assert_str_eq(inspect_matrix(chain_table(100, 6, 0.4), 7), "");
    ck_assert_str_eq(inspect_matrix(chain_table(100, 6, 0.4), 6), "rank_and_n");
    ck_assert_str_eq(inspect_matrix(chain_table(9, 30, 0.4), 9), "");
    ck_assert_str_eq(inspect_matrix(chain_table(9, 30, 0.4), 500), "rank_and_n");
}
END_TEST

void add_findings_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, clean_rows_have_a_finding_in_fewer_than_one_sample_of_fifty, 0, 5);
    tcase_add_loop_test(tests, each_departure_gets_its_own_name, 0, 3);
    tcase_add_loop_test(tests, one_wild_value_is_found_outside_the_sample_however_the_rows_arrive,
                        0, 2);
    tcase_add_test(tests, a_row_that_breaks_only_the_correlations_is_an_outlier);
    tcase_add_loop_test(tests, a_time_series_is_autocorrelated_and_a_sorted_table_is_not, 0, 3);
    tcase_add_loop_test(tests, a_missing_code_is_named_in_place_of_the_outliers_that_it_makes, 0,
                        5);
    tcase_add_loop_test(tests, the_ends_of_ordinary_scales_are_no_codes, 0, 5);
    tcase_add_loop_test(tests, a_rounded_mean_is_named_with_its_items_wherever_it_stands, 0, 4);
    tcase_add_loop_test(tests, copies_are_found_also_with_more_variables_than_rows, 0, 2);
    tcase_add_test(tests, one_enormous_row_does_not_pass_for_copies);
    tcase_add_loop_test(tests, a_total_of_skewed_columns_is_found, 0, 5);
    tcase_add_test(tests, a_negative_code_is_found_among_large_positive_values);
    tcase_add_test(tests, a_rare_item_is_named_as_that);
    tcase_add_test(tests, coarse_scales_are_reported_once_they_would_give_false_edges);
    tcase_add_test(tests, a_stated_n_must_fit_the_rank);
}
