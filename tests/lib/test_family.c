/* Families, as a program that links the library fits them. */
#include "lib/support.h"

#include <string.h>

static sme_family *finish(sme_family_builder *builder) {
    sme_family *family;
    assert_ok(sme_family_finish(context, builder, &family));
    sme_family_builder_free(builder);
    return family;
}

static sme_family *on_graph(spec s, sme_graph_family kind, bool location) {
    sme_family_builder *builder;
    assert_ok(sme_family_builder_from_graph(context, build(s), kind, location ? SME_LOCATION : 0,
                                            &builder));
    return finish(builder);
}

/* The result is freed when the test ends. It holds the parameters, their errors, and the score. */
static sme_status try_fit(const sme_rows *rows, const sme_family *family, double **result) {
    sme_family_fit *fit;
    size_t d = sme_family_dimension(family);
    sme_status status = sme_fit_family(context, rows, family, SME_SANDWICH, &fit);
    *result = numbers(2 * d + 1);
    if (status == SME_OK) {
        memcpy(*result, sme_family_fit_parameters(fit), d * sizeof(double));
        memcpy(*result + d, sme_family_fit_errors(fit), d * sizeof(double));
        (*result)[2 * d] = sme_family_fit_score(fit);
    }
    sme_family_fit_free(fit);
    return status;
}

static double *fit_array(int n, int p, const double *values, const sme_family *family) {
    sme_rows *rows;
    double *result;
    assert_ok(sme_rows_from_array(context, p, n, values, &rows));
    assert_ok(try_fit(rows, family, &result));
    sme_rows_free(rows);
    return result;
}

static double *shifted_rows(int n, int p, double shift) {
    double *rows = random_rows(n, p);
    for (int i = 0; i < n * p; i++)
        rows[i] = fabs(rows[i] + shift);
    return rows;
}

START_TEST(the_gaussian_family_gives_the_gaussian_sme) {
    seed += _i;
    int p = 3 + 2 * _i;
    int n = 40 + random_below(&seed, 700);
    data d = data_of(random_rows(n, p), n, p, false);
    spec s = random_model(_i % 3, p, _i % 2 ? 0.2 : 0.6);
    sme_family *family = on_graph(s, SME_GAUSSIAN, false);
    const double *result = fit_array(n, p, d.rows, family);
    const sme_fit *expected = fit_sme(d, s, SME_CHOLESKY);
    assert_close(s.dimension, result, sme_fit_parameters(expected), 1e-10);
    assert_close(1, result + 2 * (size_t)s.dimension, &(double){sme_fit_score(expected)}, 1e-10);
    sme_family_free(family);
}
END_TEST

/* Far from 0 the system needs wide numbers, and on a grid their factor has many supernodes. A
 * Gaussian with a linear term for each variable has the same K wherever its data lie. */
START_TEST(a_sparse_system_far_from_the_origin_loses_nothing) {
    enum {
        N = 300,
        SIDE = 9,
        P = SIDE * SIDE
    };
    double *near = random_rows(N, P);
    double *far = numbers((size_t)N * P);
    for (int i = 0; i < N * P; i++) {
        far[i] = near[i] + 1e7;
        near[i] = far[i] - 1e7;
    }
    spec s = grid(SIDE, SIDE);
    sme_family *family = on_graph(s, SME_GAUSSIAN, true);
    const double *expected = fit_array(N, P, near, family);
    const double *actual = fit_array(N, P, far, family);
    size_t d = sme_family_dimension(family);
    assert_close(s.dimension, actual, expected, 1e-11);
    assert_close(s.dimension, actual + d, expected + d, 1e-5);
    assert_close(1, actual + 2 * d, expected + 2 * d, 1e-11);
    sme_family_free(family);
}
END_TEST

typedef struct {
    const double *values;
    int p, reads_left;
} source;

static bool read_rows(void *user, int64_t first, int count, double *out) {
    source *from = user;
    memcpy(out, from->values + first * from->p, (size_t)count * from->p * sizeof *out);
    return from->reads_left < 0 || from->reads_left-- > 0;
}

START_TEST(neither_threads_nor_a_reader_change_a_bit) {
    enum {
        N = 9001,
        P = 12
    };
    source from = {shifted_rows(N, P, _i == 3 ? 1e5 : 0), P, -1};
    sme_family *family = on_graph(random_graph(P, 0.5), _i % 3, true);
    const double *alone = fit_array(N, P, from.values, family);
    use_threads();
    sme_rows *rows;
    double *shared;
    assert_ok(sme_rows_from_reader(context, P, N, read_rows, &from, &rows));
    assert_ok(try_fit(rows, family, &shared));
    ck_assert_mem_eq(alone, shared, (2 * sme_family_dimension(family) + 1) * sizeof(double));
    sme_rows_free(rows);
    sme_family_free(family);
}
END_TEST

START_TEST(a_fit_can_be_stopped_at_every_report_and_every_read) {
    enum {
        N = 600,
        P = 4
    };
    source from = {shifted_rows(N, P, _i % 2 ? 1e6 : 0), P, -1};
    sme_family *family = on_graph(cycle(P), _i % 2 ? SME_GAUSSIAN : SME_VON_MISES, true);
    sme_rows *rows;
    assert_ok(sme_rows_from_reader(context, P, N, read_rows, &from, &rows));
    int calls_left = 0;
    int *left = _i < 2 ? &calls_left : &from.reads_left;
    sme_context_set_progress(context, _i < 2 ? count_down : NULL, &calls_left);
    int allowed = *left = 0;
    double *result;
    for (sme_status status; (status = try_fit(rows, family, &result)) != SME_OK; *left = ++allowed)
        ck_assert_int_eq(status, SME_STOPPED);
    ck_assert_int_gt(allowed, 5);
    ck_assert_int_eq(*left, 0);
    sme_rows_free(rows);
    sme_family_free(family);
}
END_TEST

START_TEST(the_first_bad_row_is_named_with_any_threads) {
    enum {
        N = 60000,
        P = 6,
        FIRST = 31007
    };
    double *values = shifted_rows(N, P, 0);
    for (int row = FIRST; row < N; row += 1000)
        values[row * P + (row == FIRST ? 4 : 1)] = -1;
    use_threads();
    sme_family *family = on_graph(cycle(P), SME_TRUNCATED_GAUSSIAN, false);
    sme_rows *rows;
    sme_family_fit *fit;
    assert_ok(sme_rows_from_array(context, P, N, values, &rows));
    ck_assert_int_eq(sme_fit_family(context, rows, family, 0, &fit), SME_INVALID_DATA);
    assert_blamed(1, (int[]){4});
    int count;
    int64_t row;
    ck_assert_int_eq(sme_family_fit_fault(fit, &count, &row)[0], 4);
    ck_assert_int_eq(row, FIRST);
    sme_family_fit_free(fit);
    sme_rows_free(rows);
    sme_family_free(family);
}
END_TEST

static bool note_most(void *most, size_t bytes) {
    *(size_t *)most = bytes;
    return true;
}

/* 10,680 parameters, whose dense matrix would take 870 MiB. */
START_TEST(a_sparse_fit_stays_near_its_estimate_of_memory) {
    enum {
        N = 64,
        SIDE = 60,
        P = SIDE * SIDE
    };
    sme_family *family = on_graph(grid(SIDE, SIDE), SME_TRUNCATED_GAUSSIAN, false);
    sme_rows *rows;
    sme_family_fit *fit;
    assert_ok(sme_rows_from_array(context, P, N, shifted_rows(N, P, 0), &rows));
    size_t most = 0;
    sme_context_set_memory_grant(context, note_most, &most);
    assert_ok(sme_fit_family(context, rows, family, 0, &fit));
    ck_assert_double_lt(sme_family_fit_residual(fit), 1e-12);
    ck_assert_double_lt(most, sme_family_memory(family, 1, 0));
    ck_assert_double_lt(sme_family_memory(family, 1, 0), 100 << 20);
    sme_family_fit_free(fit);
    sme_rows_free(rows);
    sme_family_free(family);
}
END_TEST

START_TEST(a_builder_that_has_failed_refuses_more) {
    sme_family_builder *builder;
    sme_family *family;
    assert_ok(sme_family_builder_new(context, SME_REAL, 0, NULL, NULL, NULL, &builder));
    ck_assert_int_eq(sme_family_finish(context, builder, &family), SME_INVALID_MODEL);
    ck_assert_int_eq(sme_family_set_weight(context, builder, "x"), SME_INVALID_MODEL);
    ck_assert_int_eq(sme_family_add_statistic(context, builder, "x"), SME_INVALID_MODEL);
    ck_assert_int_eq(sme_family_add_statistic(context, builder, "1"), SME_INVALID_ARGUMENT);
    ck_assert_int_eq(sme_family_finish(context, builder, &family), SME_INVALID_ARGUMENT);
    sme_family_builder_free(builder);
}
END_TEST

void add_family_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, the_gaussian_family_gives_the_gaussian_sme, 0, 12);
    tcase_add_test(tests, a_sparse_system_far_from_the_origin_loses_nothing);
    tcase_add_loop_test(tests, neither_threads_nor_a_reader_change_a_bit, 0, 4);
    tcase_add_loop_test(tests, a_fit_can_be_stopped_at_every_report_and_every_read, 0, 4);
    tcase_add_test(tests, the_first_bad_row_is_named_with_any_threads);
    tcase_add_test(tests, a_sparse_fit_stays_near_its_estimate_of_memory);
    tcase_add_test(tests, a_builder_that_has_failed_refuses_more);
}
