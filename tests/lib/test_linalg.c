/* The sparse and small kernels, against LAPACK and BLAS on dense matrices. */
#include "fit/pairwise.h"
#include "fit/pattern_product.h"
#include "linalg/selected_inverse.h"
#include "linalg/sparse_cholesky.h"
#include "lib/support.h"

#include <cblas.h>
#include <string.h>

static double *random_numbers(int count) {
    double *values = numbers(count);
    for (int i = 0; i < count; i++)
        values[i] = random_normal(&seed);
    return values;
}

START_TEST(small_products_match_blas) {
    for (int trial = 0; trial < 300; trial++) {
        int m = 1 + random_below(&seed, 60);
        int n = 1 + random_below(&seed, 11);
        int k = 1 + random_below(&seed, 9);
        double beta = trial % 3;
        sme_matrix a = sme_matrix_of(random_numbers(m * k), m, k);
        sme_matrix b = sme_matrix_of(random_numbers(k * n), k, n);
        sme_matrix c = {random_numbers((m + 1) * n), m, n, m + 1};
        double *expected =
            memcpy(numbers((size_t)c.stride * n), c.data, sizeof(double) * c.stride * n);
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, n, k, -2, a.data, m, b.data, k,
                    beta, expected, c.stride);
        sme_multiply(context, -2, a, b, beta, c);
        assert_close(c.stride * n, c.data, expected, 1e-14);
    }
}
END_TEST

/* Grids, a hub, forests, and graphs whose factors have panels of the greatest width. */
static const sme_model *pattern_number(int which) {
    spec hub = cycle(250);
    for (int v = 2; v < 249; v++)
        add_edge(&hub, 0, v);
    return build(which == 0   ? grid(23, 19)
                 : which == 1 ? hub
                 : which == 2 ? random_graph(60, 0.02)
                 : which == 3 ? random_graph(290, 0.3)
                              : random_graph(1 + random_below(&seed, 80), 0.1));
}

static double *densify(const sme_model *m, const double *entries) {
    double *dense = numbers((size_t)m->p * m->p);
    for (int e = 0; e < m->entry_count; e++)
        dense[m->rows[e] * m->p + m->cols[e]] = dense[m->cols[e] * m->p + m->rows[e]] = entries[e];
    return dense;
}

static double *entries_of(const sme_model *m, const double *dense) {
    double *entries = numbers(m->entry_count);
    for (int e = 0; e < m->entry_count; e++)
        entries[e] = dense[m->rows[e] * m->p + m->cols[e]];
    return entries;
}

static void assert_entries(const sme_model *m, const double *actual, const double *dense) {
    assert_close(m->entry_count, actual, entries_of(m, dense), 1e-12);
}

static double *sandwich(int p, const double *outer, const double *inner) {
    double *half = numbers((size_t)p * p);
    double *whole = numbers((size_t)p * p);
    cblas_dsymm(CblasColMajor, CblasLeft, CblasLower, p, p, 1, outer, p, inner, p, 0, half, p);
    cblas_dsymm(CblasColMajor, CblasRight, CblasLower, p, p, 1, outer, p, half, p, 0, whole, p);
    return whole;
}

static double *dominant_entries(const sme_model *m) {
    double *k = random_numbers(m->entry_count);
    for (int v = 0; v < m->p; v++)
        k[v] = 0.5;
    for (int e = m->p; e < m->entry_count; e++) {
        k[m->rows[e]] += fabs(k[e]);
        k[m->cols[e]] += fabs(k[e]);
    }
    return k;
}

START_TEST(sparse_factor_inverse_and_derivative_match_dense) {
    seed = _i;
    use_threads();
    const sme_model *m = pattern_number(_i);
    double *k = dominant_entries(m);
    double *delta = random_numbers(m->entry_count);
    double log_det;
    const double *sigma = inverse_of(m->p, densify(m, k), &log_det);

    sme_symbolic symbolic;
    assert_ok(sme_symbolic_analyse(context, (sme_pattern){m->p, m->entry_count, m->rows, m->cols},
                                   1, &symbolic));
    double *factor = numbers(symbolic.panel_size);
    double *out = numbers(m->entry_count);
    bool positive;
    assert_ok(sme_sparse_cholesky(context, &symbolic, k, factor, &positive));
    ck_assert(positive);
    ck_assert_double_eq_tol(sme_sparse_log_determinant(&symbolic, factor), log_det, 1e-10);
    out[0] = 1;
    sme_sparse_solve(&symbolic, factor, out, numbers(m->p));
    assert_close(m->p, out, sigma, 1e-12);

    sme_inverse inverse;
    sme_inverse_open(&symbolic.arena, &symbolic, &inverse);
    assert_ok(sme_inverse_compute(context, &inverse, factor, out));
    assert_entries(m, out, sigma);
    assert_ok(sme_inverse_sandwich(context, &inverse, delta, out));
    assert_entries(m, out, sandwich(m->p, sigma, densify(m, delta)));

    k[m->p - 1] = -1e-3;
    assert_ok(sme_sparse_cholesky(context, &symbolic, k, factor, &positive));
    ck_assert(!positive);
    sme_symbolic_close(&symbolic);
}
END_TEST

START_TEST(pattern_product_matches_dense) {
    seed = _i;
    const sme_model *m = pattern_number(_i);
    double *k = random_numbers(m->entry_count);
    double *delta = random_numbers(m->entry_count);
    double *out = numbers(m->entry_count);
    sme_arena arena = sme_arena_open(context);
    sme_stars stars;
    assert_ok(sme_stars_build(&arena, m, &stars));
    sme_pattern_product product = sme_pattern_product_open(&arena, &stars);
    sme_pattern_product_set(&product, k);
    assert_ok(sme_pattern_product_apply(context, &product, delta, out));
    assert_entries(m, out, sandwich(m->p, densify(m, k), densify(m, delta)));
    sme_arena_close(&arena);
}
END_TEST

/* On a path each vertex has weight to spare, so the floor does not act. */
START_TEST(the_pairwise_operator_inverts_the_hessian_of_a_path) {
    const sme_model *m = build(grid(1, 30));
    double *k = dominant_entries(m);
    double *delta = random_numbers(m->entry_count);
    const double *sigma = inverse_of(m->p, densify(m, k), NULL);
    double *out = numbers(m->entry_count);
    sme_arena arena = sme_arena_open(context);
    sme_pairwise pairwise = sme_pairwise_open(&arena, m);
    sme_pairwise_set(&pairwise, entries_of(m, sigma));
    sme_pairwise_apply(&pairwise, entries_of(m, sandwich(m->p, sigma, densify(m, delta))), out);
    assert_close(m->entry_count, out, delta, 1e-12);
    sme_arena_close(&arena);
}
END_TEST

void add_linalg_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, small_products_match_blas);
    tcase_add_test(tests, the_pairwise_operator_inverts_the_hessian_of_a_path);
    tcase_add_loop_test(tests, sparse_factor_inverse_and_derivative_match_dense, 0, 12);
    tcase_add_loop_test(tests, pattern_product_matches_dense, 0, 8);
}
