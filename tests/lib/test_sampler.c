#include "lib/support.h"

START_TEST(a_sample_has_the_covariance_of_its_concentration) {
    enum {
        N = 40000,
        P = 12
    };
    spec s = grid(3, 4);
    const sme_fit *truth = fit_mle(random_data(50, P), s, SME_AUTOMATIC);
    sme_sampler *sampler;
    assert_ok(sme_sampler_new(context, build(s), sme_fit_parameters(truth), &sampler));
    double *rows = numbers((size_t)N * P);
    use_threads();
    assert_ok(sme_sampler_draw(context, sampler, 7, 0, N, rows));
    assert_close(P * P, data_of(rows, N, P, false).w, inverse_of(P, concentration(s, truth), NULL),
                 5 * sqrt(2.0 / N));
    double again[P];
    assert_ok(sme_sampler_draw(context, sampler, 7, 123, 1, again));
    assert_close(P, again, rows + 123 * P, 0);
    sme_sampler_free(sampler);
}
END_TEST

void add_sampler_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, a_sample_has_the_covariance_of_its_concentration);
}
