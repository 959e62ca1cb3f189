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
}
END_TEST

void add_context_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, threads_change_no_bit, 0, 4);
    tcase_add_loop_test(tests, a_fit_can_be_stopped_at_every_report, 0, COUNT(methods));
    tcase_add_test(tests, fill_past_the_memory_limit_is_refused_with_the_estimate);
}
