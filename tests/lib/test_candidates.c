/* Neighbours and whole spaces, each model against a fresh fit. */
#include "lib/support.h"

/* Returns how many are not estimable. With few rows, a large score is that of a nearly singular
 * system, and is less accurate. */
static int assert_fresh_scores(data d, sme_candidates *candidates) {
    int64_t count = sme_candidates_count(candidates);
    double *scores = numbers(count);
    sme_ranking *ranking;
    assert_ok(sme_rank(context, d.covariance, candidates, 0.05, 1, 0, scores, &ranking));
    int refused = 0;
    double least = INFINITY;
    int64_t best = -1;
    for (int64_t index = 0; index < count; index++) {
        sme_model *model;
        sme_fit *fit;
        assert_ok(sme_candidates_model(context, candidates, index, &model));
        sme_fit_sme(context, d.covariance, model, SME_CHOLESKY, SME_SKIP_LIKELIHOOD, &fit);
        ck_assert_int_eq(!fit, isnan(scores[index]) != 0);
        if (fit)
            assert_close(1, &scores[index], &(double){sme_fit_score(fit)},
                         1e-9 * (d.n < d.p ? 1 + fabs(scores[index]) : 1));
        if (scores[index] + 0.05 * sme_model_dimension(model) < least) {
            least = scores[index] + 0.05 * sme_model_dimension(model);
            best = index;
        }
        refused += !fit;
        sme_fit_free(fit);
        sme_model_free(model);
    }
    ck_assert_int_eq(sme_ranking_not_estimable(ranking), refused);
    ck_assert_int_eq(sme_ranking_count(ranking) ? sme_ranking_index(ranking, 0) : -1, best);
    sme_ranking_free(ranking);
    sme_candidates_free(candidates);
    return refused;
}

static sme_candidates *neighbours_of(spec s) {
    sme_candidates *candidates;
    assert_ok(sme_candidates_from_neighbours(
        context, build(s), SME_ADD | SME_DROP | SME_JOIN | SME_SPLIT, &candidates));
    return candidates;
}

START_TEST(every_neighbour_scores_as_a_fresh_fit) {
    seed = _i;
    int p = 1 + random_below(&seed, 12);
    double *rows = random_rows(40, p);
    for (int i = 0; _i % 4 >= 2 && i < 40 * p; i++)
        rows[i] *= i % p % 2 ? 1e9 : 1;
    spec s = random_model(_i % 2, p, random_uniform(&seed));
    ck_assert_int_eq(assert_fresh_scores(data_of(rows, 40, p, true), neighbours_of(s)), 0);
}
END_TEST

/* Three rows determine every graph on four vertices but the complete one. */
START_TEST(singular_neighbours_are_counted) {
    spec s = cycle(4);
    add_edge(&s, 0, 2);
    data d = data_of(random_rows(3, 4), 3, 4, false);
    ck_assert_int_eq(assert_fresh_scores(d, neighbours_of(s)), 1);
}
END_TEST

static sme_candidates *space_of(sme_space kind, int p) {
    sme_candidates *candidates;
    assert_ok(sme_candidates_from_space(context, build(independence(p)), kind, &candidates));
    return candidates;
}

START_TEST(every_model_of_a_space_scores_as_a_fresh_fit) {
    use_threads();
    int p = 1 + _i / 2;
    int n = 30;
    ck_assert_int_eq(assert_fresh_scores(random_data(n, p), space_of(_i % 2, p)), 0);
}
END_TEST

START_TEST(singular_models_of_a_space_are_counted) {
    data d = data_of(random_rows(2, 4), 2, 4, false);
    int refused = assert_fresh_scores(d, space_of(_i, 4));
    if (_i == SME_GRAPHS)
        ck_assert_int_eq(refused, 64 - 38); /* all but the forests */
    ck_assert_int_gt(refused, 0);
}
END_TEST

START_TEST(spaces_have_the_known_sizes) {
    const int64_t expected[] = {13155, 35285640, 2097152};
    sme_candidates *candidates =
        _i < 2 ? space_of(SME_COLOURED_GRAPHS, 4 + _i) : space_of(SME_GRAPHS, 7);
    ck_assert_int_eq(sme_candidates_count(candidates), expected[_i]);
    sme_candidates_free(candidates);
}
END_TEST

void add_candidates_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, every_neighbour_scores_as_a_fresh_fit, 0, 32);
    tcase_add_test(tests, singular_neighbours_are_counted);
    tcase_add_loop_test(tests, every_model_of_a_space_scores_as_a_fresh_fit, 0, 8);
    tcase_add_loop_test(tests, singular_models_of_a_space_are_counted, 0, 2);
    tcase_add_loop_test(tests, spaces_have_the_known_sizes, 0, 3);
}
