/* The parts of the searches that their results alone would not show. */
#include "search/complexity.h"

#include "lib/support.h"

static sme_search *new_search(sme_search_method method, int p) {
    sme_search *search;
    assert_ok(sme_search_new(context, method, build(independence(p)), 0, &search));
    return search;
}

/* On a path, with p large, each update reaches only a part of the graph. */
START_TEST(greedy_updates_keep_the_score_of_a_fresh_fit) {
    seed = _i;
    int p = _i < 2 ? 400 : 30;
    data d = random_data(_i % 2 ? 25 : 300, p);
    sme_search *search = new_search(SME_GREEDY, p);
    sme_search_set_penalty(search, 0.02);
    sme_outcome *outcome;
    assert_ok(sme_search_run(context, d.covariance, search, &outcome));
    const sme_model *model = sme_outcome_model(outcome);
    int edges;
    int dimension;
    double objective;
    double score;
    sme_outcome_step(outcome, sme_outcome_step_count(outcome) - 1, &edges, &dimension, &objective);
    assert_ok(sme_screen(context, d.covariance, 1, &model, 0, &score));
    ck_assert_int_eq(dimension, sme_model_dimension(model));
    assert_close(1, &objective, &(double){score + 0.02 * dimension}, 1e-8);
    sme_outcome_free(outcome);
    sme_search_free(search);
}
END_TEST

static data about_a_factor(int n, int p, double noise) {
    double *rows = numbers((size_t)n * p);
    for (int i = 0; i < n * p; i++)
        rows[i] = i % p ? rows[i - i % p] + noise * random_normal(&seed) : random_normal(&seed);
    return data_of(rows, n, p, true);
}

START_TEST(searches_stay_estimable_on_few_rows_about_a_factor) {
    data d = about_a_factor(10, 20, _i < 4 ? 0.03 : 0.003);
    sme_search *search = new_search(_i % 4, 20);
    sme_outcome *outcome;
    assert_ok(sme_search_run(context, d.covariance, search, &outcome));
    double score;
    assert_ok(sme_screen(context, d.covariance, 1,
                         (const sme_model *[]){sme_outcome_model(outcome)}, 0, &score));
    ck_assert_double_nonnan(score);
    sme_outcome_free(outcome);
    sme_search_free(search);
}
END_TEST

START_TEST(stepwise_starts_from_a_hub_with_more_neighbours_than_rows) {
    spec star = independence(40);
    for (int v = 1; v < 40; v++)
        add_edge(&star, 0, v);
    sme_search *search;
    sme_outcome *outcome;
    assert_ok(sme_search_new(context, SME_STEPWISE, build(star), 0, &search));
    assert_ok(sme_search_run(context, about_a_factor(20, 40, 0.3).covariance, search, &outcome));
    ck_assert_int_gt(sme_model_entry_count(sme_outcome_model(outcome)), 60);
    sme_outcome_free(outcome);
    sme_search_free(search);
}
END_TEST

START_TEST(a_search_stopped_anywhere_has_a_model_within_its_rules) {
    data d = random_data(200, 7);
    spec kept = independence(7);
    spec forbidden = independence(7);
    add_edge(&kept, 0, 6);
    add_edge(&forbidden, 1, 2);
    sme_search *search = new_search(_i, 7);
    assert_ok(sme_search_constrain(context, search, build(kept), build(forbidden), 5));
    int calls_left;
    sme_context_set_progress(context, count_down, &calls_left);
    sme_status status = SME_STOPPED;
    for (int allowed = 0; status == SME_STOPPED; allowed += 1 + allowed / 8) {
        calls_left = allowed;
        sme_outcome *outcome;
        status = sme_search_run(context, d.covariance, search, &outcome);
        const sme_model *model = sme_outcome_model(outcome);
        int kept_count = 0;
        for (int e = 7, a, b; e < sme_model_entry_count(model); e++) {
            sme_model_entry(model, e, &a, &b);
            kept_count += abs(a - b) == 6;
            ck_assert(a + b != 3 || a * b != 2);
        }
        ck_assert(kept_count == 1 && sme_model_entry_count(model) <= 7 + 5);
        sme_outcome_free(outcome);
    }
    ck_assert_int_eq(status, SME_OK);
    sme_search_free(search);
}
END_TEST

START_TEST(partitions_are_counted_as_stirling_numbers_add_up) {
    enum {
        MOST = 60
    };
    double stirling[MOST + 1] = {1};
    for (int n = 1; n <= MOST; n++) {
        for (int k = n; k >= 0; k--)
            stirling[k] = k ? k * stirling[k] + stirling[k - 1] : 0;
        double sum = 0;
        for (int k = 1; k <= n; k++)
            ck_assert_double_eq_tol(sme_log_partitions(n, k), log(sum += stirling[k]), 1e-10);
    }
}
END_TEST

void add_search_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, greedy_updates_keep_the_score_of_a_fresh_fit, 0, 6);
    tcase_add_loop_test(tests, a_search_stopped_anywhere_has_a_model_within_its_rules, 0, 4);
    tcase_add_loop_test(tests, searches_stay_estimable_on_few_rows_about_a_factor, 0, 8);
    tcase_add_test(tests, stepwise_starts_from_a_hub_with_more_neighbours_than_rows);
    tcase_add_test(tests, partitions_are_counted_as_stirling_numbers_add_up);
}
