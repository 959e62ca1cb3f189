/* What the host controls: threads, stopping and memory. */
#include "lib/support.h"

#include <string.h>

static const sme_method methods[] = {SME_CHOLESKY, SME_CONJUGATE_GRADIENTS, SME_DECOMPOSABLE,
                                     SME_NEWTON,   SME_NEWTON_CG,           SME_COORDINATE_DESCENT};

static sme_status try_method(data d, spec s, sme_method method) {
    return method <= SME_CONJUGATE_GRADIENTS ? try_sme(d, s, method) : try_mle(d, s, method);
}

START_TEST(threads_change_no_bit) {
    data d = random_data(160, _i < 2 ? 1600 : 150);
    d.covariance = covariance_from_rows(d);
    spec s = _i < 2 ? grid(40, 40) : random_graph(150, 0.6);
    sme_fit *(*fit)(data, spec, sme_method) = _i % 2 ? fit_mle : fit_sme;
    const double *alone = sme_fit_parameters(fit(d, s, SME_AUTOMATIC));
    use_threads();
    ck_assert(memcmp((const void *)sme_fit_parameters(fit(d, s, SME_AUTOMATIC)),
                     (const void *)alone, s.dimension * sizeof(double)) == 0);
}
END_TEST

START_TEST(threads_change_no_bit_of_a_sample) {
    const size_t n = 500;
    const size_t p = 400;
    sme_sampler *sampler;
    assert_ok(sme_sampler_new(context, build(circular_autoregression(p, 1)), (double[]){1, 0.2},
                              &sampler));
    double *rows = numbers(2 * n * p);
    assert_ok(sme_sampler_draw(context, sampler, 1, 0, n, rows));
    use_threads();
    assert_ok(sme_sampler_draw(context, sampler, 1, 0, n, rows + n * p));
    assert_close(n * p, rows + n * p, rows, 0);
    sme_sampler_free(sampler);
}
END_TEST

START_TEST(a_fit_can_be_stopped_at_every_report) {
    data d = random_data(30, 6);
    spec s = methods[_i] == SME_DECOMPOSABLE ? grid(1, 6) : grid(2, 3);
    int calls_left = 0;
    sme_context_set_progress(context, count_down, &calls_left);
    int allowed = 0;
    for (sme_status status; (status = try_method(d, s, methods[_i])) != SME_OK;
         calls_left = ++allowed)
        ck_assert_int_eq(status, SME_STOPPED);
    ck_assert_int_gt(allowed, 1);
    ck_assert_int_eq(calls_left, 0);
}
END_TEST

START_TEST(fill_past_the_memory_limit_is_refused_with_the_estimate) {
    data d = random_data(40, 900);
    spec s = cycle(900);
    for (int v = 0; v < 900; v++)
        for (int k = 2; k < 5; k++)
            if (v < (v * k * 7 + k) % 900 - 1 && v > 0)
                add_edge(&s, v, (v * k * 7 + k) % 900);
    sme_context_set_memory_limit(context, 2 << 20);
    ck_assert_int_eq(try_mle(d, s, SME_AUTOMATIC), SME_OUT_OF_MEMORY);
    ck_assert_ptr_nonnull(strstr(sme_context_message(context), "factor needs about"));
    ck_assert_int_eq(sme_context_cause(context), SME_PAST_MEMORY_LIMIT);
}
END_TEST

typedef struct {
    size_t budget, granted;
    int asked;
} host;

static bool grant(void *user, size_t bytes) {
    host *h = user;
    if (bytes <= h->granted)
        abort();
    h->asked++;
    if (bytes <= h->budget)
        h->granted = bytes;
    return bytes <= h->budget;
}

START_TEST(objects_count_together_until_they_are_freed) {
    host h = {.budget = 5 << 20};
    sme_context_set_memory_grant(context, grant, &h);
    sme_moments *first, *second; /* each holds W and a block of rows: 4 MiB */
    assert_ok(sme_moments_new(context, 512, 0, &first));
    ck_assert_uint_gt(h.granted, 4 << 20);
    ck_assert_int_eq(sme_moments_new(context, 512, 0, &second), SME_OUT_OF_MEMORY);
    ck_assert_ptr_nonnull(strstr(sme_context_message(context), "at least 7 MiB"));
    sme_moments_free(first);
    int asked = h.asked;
    assert_ok(sme_moments_new(context, 512, 0, &second));
    ck_assert_int_eq(h.asked, asked);
    sme_moments_free(second);
}
END_TEST

START_TEST(a_fit_needs_what_it_was_granted_and_seldom_asks) {
    data d = random_data(160, 1600);
    d.covariance = covariance_from_rows(d);
    host h = {.budget = SIZE_MAX};
    use_threads();
    sme_context_set_memory_grant(context, grant, &h);
    fit_mle(d, grid(40, 40), SME_AUTOMATIC);
    ck_assert_uint_gt(h.granted, 1 << 20);
    ck_assert_uint_le(h.asked, h.granted >> 18);

    sme_context_free(context);
    context = sme_context_new();
    h = (host){.budget = h.granted / 2};
    use_threads();
    sme_context_set_memory_grant(context, grant, &h);
    ck_assert_int_eq(try_mle(d, grid(40, 40), SME_AUTOMATIC), SME_OUT_OF_MEMORY);
}
END_TEST

START_TEST(a_builder_that_outlives_its_context_asks_the_next_host) {
    host first = {.budget = SIZE_MAX}, next = {.budget = 1 << 20};
    sme_context *brief = sme_context_new();
    sme_context_set_memory_grant(brief, grant, &first);
    sme_builder *builder;
    assert_ok(sme_builder_new(brief, 1000, NULL, &builder));
    sme_context_free(brief);

    sme_context_set_memory_grant(context, grant, &next);
    int *all = zeros(1000, sizeof *all);
    for (int v = 0; v < 1000; v++)
        all[v] = v;
    ck_assert_int_eq(sme_builder_add_clique(context, builder, 1000, all), SME_OUT_OF_MEMORY);
    ck_assert_int_eq(first.asked, 1);
    ck_assert_uint_gt(next.granted, 0);
    sme_builder_free(builder);
}
END_TEST

void add_context_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, threads_change_no_bit, 0, 4);
    tcase_add_test(tests, threads_change_no_bit_of_a_sample);
    tcase_add_loop_test(tests, a_fit_can_be_stopped_at_every_report, 0, COUNT(methods));
    tcase_add_test(tests, fill_past_the_memory_limit_is_refused_with_the_estimate);
    tcase_add_test(tests, objects_count_together_until_they_are_freed);
    tcase_add_test(tests, a_fit_needs_what_it_was_granted_and_seldom_asks);
    tcase_add_test(tests, a_builder_that_outlives_its_context_asks_the_next_host);
}
