#include "lib/support.h"

START_TEST(scores_equal_those_of_fits) {
    enum {
        MODELS = 60
    };
    use_threads();
    data d = random_data(9, 24);
    spec specs[MODELS];
    const sme_model *models[MODELS];
    for (int i = 0; i < MODELS; i++)
        models[i] = build(specs[i] = random_model(i % 3, 24, i % 10 ? 0.15 : 1));
    double scores[MODELS];
    assert_ok(sme_screen(context, d.covariance, MODELS, models, 0, scores));
    int refused = 0;
    for (int i = 0; i < MODELS; i++) {
        if (try_sme(d, specs[i], SME_CHOLESKY) == SME_NOT_ESTIMABLE) {
            ck_assert_double_nan(scores[i]);
            refused++;
        } else {
            assert_close(1, &scores[i],
                         &(double){sme_fit_score(fit_sme(d, specs[i], SME_CHOLESKY))}, 1e-11);
        }
    }
    ck_assert(refused > 0 && refused <= MODELS / 10);
}
END_TEST

START_TEST(standardising_is_fitting_the_correlations) {
    data d = random_data(40, 16);
    double *rows = numbers((size_t)40 * 16);
    for (int i = 0; i < 40 * 16; i++)
        rows[i] = d.rows[i] / sqrt(d.w[(size_t)i % 16 * 17]);
    spec s = random_model(_i, 16, 0.4);
    double score;
    assert_ok(sme_screen(context, d.covariance, 1, (const sme_model *[]){build(s)}, SME_STANDARDIZE,
                         &score));
    assert_close(1, &score,
                 &(double){sme_fit_score(fit_sme(data_of(rows, 40, 16, true), s, SME_CHOLESKY))},
                 1e-12);
}
END_TEST

START_TEST(penalties_follow_their_formulas) {
    ck_assert_double_eq_tol(sme_penalty_paper(1000, 100), 10 * log(log(1e5)) / 2000, 1e-16);
    data d = random_data(50, 3);
    double penalty;
    assert_ok(sme_penalty_auto(context, d.covariance, 2, (int[]){0, 2}, 0, &penalty));
    ck_assert_double_eq_tol(penalty, log(50) / 50 * (1 / d.w[0] + 1 / d.w[8]) / 2, 1e-15);
}
END_TEST

void add_screen_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, scores_equal_those_of_fits);
    tcase_add_loop_test(tests, standardising_is_fitting_the_correlations, 0, 3);
    tcase_add_test(tests, penalties_follow_their_formulas);
}
