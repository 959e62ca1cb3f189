#include "resample/stability.h"

#include "lib/support.h"

/* For even df the tail is a Poisson sum, and for df = 1 it is the normal's. */
START_TEST(the_chi_squared_tail_matches_closed_forms) {
    for (int trial = 0; trial < 2000; trial++) {
        int half = 1 + random_below(&seed, 300);
        double x = 4 * half * random_uniform(&seed);
        long double next = expl(-x / 2);
        long double sum = 0;
        for (int k = 1; k <= half; k++) {
            sum += next;
            next *= x / 2 / k;
        }
        assert_close(1, &(double){sme_chi_squared_tail(x, 2 * half)}, &(double){(double)sum},
                     1e-10);
        assert_close(1, &(double){sme_chi_squared_tail(x, 1)}, &(double){erfc(sqrt(x / 2))}, 1e-11);
    }
    ck_assert_double_eq_tol(sme_chi_squared_tail(1e7, 1e7), 0.5, 1e-3);
    ck_assert_double_nan(sme_chi_squared_tail(0, 0));
}
END_TEST

static double *errors_of(data d, spec s, const sme_fit *fit) {
    double *errors = numbers(s.dimension);
    assert_ok(sme_standard_errors(context, d.covariance, build(s), fit, errors));
    return errors;
}

/* With 2,500 samples, one parameter's coverage has a standard deviation of 0.44%. */
START_TEST(intervals_cover_the_truth) {
    enum {
        SAMPLES = 2500,
        N = 500,
        P = 5
    };
    seed = 10 + _i / 2;
    spec s = _i / 2 == PLAIN ? cycle(P) : random_model(_i / 2, P, 0.6);
    const double *truth = sme_fit_parameters(fit_mle(random_data(200, P), s, SME_AUTOMATIC));
    sme_sampler *sampler;
    assert_ok(sme_sampler_new(context, build(s), truth, &sampler));
    double *rows = numbers((size_t)N * P);
    int *covered = zeros(s.dimension, sizeof *covered);
    for (int sample = 0; sample < SAMPLES; sample++) {
        assert_ok(sme_sampler_draw(context, sampler, sample, 0, N, rows));
        data d = data_of(rows, N, P, true);
        const sme_fit *fit = (_i % 2 ? fit_mle : fit_sme)(d, s, SME_AUTOMATIC);
        const double *errors = errors_of(d, s, fit);
        for (int u = 0; u < s.dimension; u++)
            covered[u] += fabs(sme_fit_parameters(fit)[u] - truth[u]) < 1.959964 * errors[u];
    }
    for (int u = 0; u < s.dimension; u++)
        ck_assert_double_eq_tol(covered[u] / (double)SAMPLES, 0.95, 0.02);
    sme_sampler_free(sampler);
}
END_TEST

/* In the saturated model both estimates are W^-1, so var K_ab = (K_aa K_bb + K_ab^2) / f. */
START_TEST(errors_of_the_saturated_model_are_exact_in_any_units) {
    double *rows = random_rows(60, 6);
    for (int i = 0; i < 60 * 6; i++)
        rows[i] *= (double[]){1, 1e9, 1e-9}[i % 3];
    data d = data_of(rows, 60, 6, true);
    spec s = random_graph(6, 1);
    const sme_fit *fit = (_i ? fit_mle : fit_sme)(d, s, SME_AUTOMATIC);
    const double *errors = errors_of(d, s, fit);
    const double *k = concentration(s, fit);
    for (const term *t = s.terms; t < s.terms + s.count; t++) {
        double variance =
            (k[t->a * 7] * k[t->b * 7] + k[t->a * 6 + t->b] * k[t->a * 6 + t->b]) / 59;
        assert_close(1, &errors[t->parameter], &(double){sqrt(variance)}, 1e-10);
    }
}
END_TEST

START_TEST(a_missing_edge_counts_as_zero_in_the_quantiles) {
    sme_partial values[] = {{0, 2, 0.4}, {0, 2, -0.2}, {0, 1, 0.5}, {0, 2, 0.8}};
    const sme_replicate replicates[] = {
        {.partials = values, .count = 1},     {.partials = NULL, .count = 0},
        {.partials = values + 1, .count = 2}, {.partials = values, .count = 0},
        {.partials = values + 3, .count = 1}, {.partials = values, .count = 0}};
    sme_stability *s;
    assert_ok(sme_stability_of(context, 3, COUNT(replicates), replicates, &(sme_replicate){0}, &s));
    ck_assert(sme_stability_failed(s) == 1 && sme_stability_edge_count(s) == 2);
    ck_assert(sme_stability_frequency(s, 0) == 0.2 && sme_stability_frequency(s, 1) == 0.6);
    const double expected[] = {-0.2, -0.1, 0, 0, 0, 0.2, 0.4, 0.6, 0.8};
    for (int i = 0; i < COUNT(expected); i++)
        ck_assert_double_eq_tol(sme_stability_quantile(s, 1, i / 8.0), expected[i], 1e-15);
    sme_stability_free(s);
}
END_TEST

void add_inference_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, the_chi_squared_tail_matches_closed_forms);
    tcase_add_loop_test(tests, intervals_cover_the_truth, 0, 6);
    tcase_add_loop_test(tests, errors_of_the_saturated_model_are_exact_in_any_units, 0, 2);
    tcase_add_test(tests, a_missing_edge_counts_as_zero_in_the_quantiles);
}
