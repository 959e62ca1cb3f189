#include "lib/support.h"

#include <string.h>

static sme_moments *accumulate(const double *rows, int n, int p, unsigned flags, int piece) {
    sme_moments *moments;
    assert_ok(sme_moments_new(context, p, flags, &moments));
    for (int i = 0; i < n; i += piece)
        assert_ok(
            sme_moments_add(context, moments, rows + (size_t)i * p, n - i < piece ? n - i : piece));
    assert_ok(sme_moments_finish(context, moments));
    return moments;
}

START_TEST(covariance_matches_two_passes) {
    seed = _i;
    int n = 2 + random_below(&seed, 1500);
    int p = _i == 0 ? 400 : 1 + random_below(&seed, 30);
    bool centered = _i % 2;
    data d = data_of(random_rows(n, p), n, p, centered);
    sme_moments *moments = accumulate(d.rows, n, p, centered ? 0 : SME_UNCENTERED, n);
    ck_assert_int_eq(sme_moments_count(moments), n);
    assert_close(p * p, sme_moments_covariance(moments), d.w, 1e-14);
    sme_moments_free(moments);
}
END_TEST

START_TEST(division_into_calls_changes_no_bit) {
    const double *rows = random_rows(1300, 7);
    sme_moments *whole = accumulate(rows, 1300, 7, 0, 1300);
    sme_moments *pieces = accumulate(rows, 1300, 7, 0, 37);
    ck_assert_mem_eq(sme_moments_covariance(whole), sme_moments_covariance(pieces),
                     49 * sizeof(double));
    sme_moments_free(whole);
    sme_moments_free(pieces);
}
END_TEST

/* The values are on a grid that adding 1e9 does not round, so the true W is that of the noise. */
static data noise_and_offset_rows(int n, int p, double **offset) {
    double *noise = random_rows(n, p);
    *offset = numbers((size_t)n * p);
    for (int i = 0; i < n * p; i++) {
        noise[i] = round(noise[i] * 0x1p20) * 0x1p-20;
        (*offset)[i] = 1e9 + noise[i];
    }
    return data_of(noise, n, p, true);
}

START_TEST(a_large_offset_loses_nothing) {
    double *rows;
    data d = noise_and_offset_rows(3000, 4, &rows);
    sme_moments *moments = accumulate(rows, d.n, d.p, 0, d.n);
    assert_close(16, sme_moments_covariance(moments), d.w, 1e-14);
    sme_moments_free(moments);

    double block[16];
    d.rows = rows;
    assert_ok(
        sme_covariance_block(context, covariance_from_rows(d), 4, (int[]){0, 1, 2, 3}, block));
    assert_close(16, block, d.w, 1e-14);
}
END_TEST

START_TEST(pooled_shards_equal_the_whole) {
    double *rows;
    data d = noise_and_offset_rows(900, 5, &rows);
    const int cuts[] = {0, 2, 700, 900};
    sme_moments *pooled;
    assert_ok(sme_moments_new(context, d.p, 0, &pooled));
    for (int s = 0; s < 3; s++) {
        int n = cuts[s + 1] - cuts[s];
        sme_moments *shard = accumulate(rows + (size_t)cuts[s] * d.p, n, d.p, 0, n);
        assert_ok(sme_moments_pool(context, pooled, n, sme_moments_mean(shard),
                                   sme_moments_mean_correction(shard),
                                   sme_moments_covariance(shard)));
        sme_moments_free(shard);
    }
    assert_ok(sme_moments_finish(context, pooled));
    assert_close(25, sme_moments_covariance(pooled), d.w, 1e-14);
    sme_moments_free(pooled);
}
END_TEST

START_TEST(a_constant_has_variance_exactly_zero) {
    double *rows = random_rows(1000, 2);
    for (size_t i = 0; i < 1000; i++)
        rows[2 * i] = 0.1;
    sme_moments *moments = accumulate(rows, 1000, 2, 0, 1000);
    ck_assert(sme_moments_covariance(moments)[0] == 0 && sme_moments_mean(moments)[0] == 0.1);
    sme_moments_free(moments);
}
END_TEST

START_TEST(values_out_of_range_name_their_variable) {
    const double bad[] = {NAN, INFINITY, 1e200, 1e-200};
    sme_moments *moments;
    assert_ok(sme_moments_new(context, 2, 0, &moments));
    assert_ok(sme_moments_add(context, moments, (double[]){1, 0, 2, bad[_i], 4, 0}, 3));
    ck_assert_int_eq(sme_moments_finish(context, moments), SME_INVALID_DATA);
    assert_blamed(1, (int[]){1});
    sme_moments_free(moments);
}
END_TEST

START_TEST(one_centred_row_is_too_few) {
    sme_moments *moments;
    assert_ok(sme_moments_new(context, 2, 0, &moments));
    assert_ok(sme_moments_add(context, moments, (double[]){1, 2}, 1));
    ck_assert_int_eq(sme_moments_finish(context, moments), SME_INVALID_DATA);
    sme_moments_free(moments);
}
END_TEST

START_TEST(a_matrix_must_be_a_covariance) {
    assert_ok(sme_covariance_check(context, 30, random_data(5, 30).w));
    assert_ok(sme_covariance_check(context, 2, (double[]){0, 0, 0, 1}));
    ck_assert_int_eq(sme_covariance_check(context, 2, (double[]){1, 0.5, 0.4, 1}),
                     SME_INVALID_DATA);
    assert_blamed(2, (int[]){0, 1});
    const double indefinite[] = {1, 0.9, -0.9, 0.9, 1, 0.9, -0.9, 0.9, 1};
    ck_assert_int_eq(sme_covariance_check(context, 3, indefinite), SME_INVALID_DATA);
    ck_assert_ptr_nonnull(strstr(sme_context_message(context), "negative eigenvalue"));
}
END_TEST

void add_moments_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, covariance_matches_two_passes, 0, 10);
    tcase_add_test(tests, division_into_calls_changes_no_bit);
    tcase_add_test(tests, a_large_offset_loses_nothing);
    tcase_add_test(tests, pooled_shards_equal_the_whole);
    tcase_add_test(tests, a_constant_has_variance_exactly_zero);
    tcase_add_loop_test(tests, values_out_of_range_name_their_variable, 0, 4);
    tcase_add_test(tests, one_centred_row_is_too_few);
    tcase_add_test(tests, a_matrix_must_be_a_covariance);
}
