/* Fits that are ill-conditioned, large or impossible. */
#include "fit/hub.h"
#include "fit/maximum.h"
#include "linalg/ordering.h"

#include "lib/support.h"

#include <string.h>

/* Each variable is a mix of the same few factors, plus noise. */
static double *factor_rows(int n, int p, int factors, double noise) {
    double *loadings = numbers((size_t)factors * p);
    double *rows = numbers((size_t)n * p);
    for (int k = 0; k < factors * p; k++)
        loadings[k] = random_normal(&seed);
    for (double *row = rows; row < rows + (size_t)n * p; row += p) {
        for (int v = 0; v < p; v++)
            row[v] = noise * random_normal(&seed);
        for (int k = 0; k < factors; k++) {
            double factor = random_normal(&seed);
            for (int v = 0; v < p; v++)
                row[v] += factor * loadings[k * p + v];
        }
    }
    return rows;
}

static void join_at_random(spec *s, int begin, int end, int among, double density) {
    for (int a = begin; a < end; a++)
        for (int b = 0; b < a && b < among; b++)
            if (random_uniform(&seed) < density)
                add_edge(s, a, b);
}

typedef struct {
    int reports, repeats;
    double fraction;
} progress;

/* Newton-CG reports before each product. */
static bool follow(void *user, const char *phase, double fraction) {
    progress *p = user;
    if (phase && strcmp(phase, "newton") == 0) {
        ck_assert_double_ge(fraction, p->fraction);
        p->reports++;
        p->repeats += fraction == p->fraction;
        p->fraction = fraction;
    }
    return true;
}

START_TEST(strong_factors_take_few_steps_and_progress_moves) {
    data d = data_of(factor_rows(100, 400, 3, 0.1), 100, 400, true);
    spec s = random_graph(400, 0.015);
    progress seen = {0};
    sme_context_set_progress(context, follow, &seen);
    const sme_fit *fit = fit_mle(d, s, SME_NEWTON_CG);
    ck_assert_double_le(mle_error(d, s, fit), 2e-9);
    ck_assert_int_lt(sme_fit_iterations(fit), 32);
    ck_assert_int_gt(seen.reports, 3 * sme_fit_iterations(fit));
    ck_assert_int_le(seen.repeats, sme_fit_iterations(fit)); /* a step's first report */
}
END_TEST

/* The first 30 variables span 4 dimensions, but for 1e-5 of their variances. */
static data nearly_collinear(int n, int p, spec *s) {
    const int cluster = 30;
    double *rows = random_rows(n, p);
    const double *flat = factor_rows(n, cluster, 4, 5e-3);
    for (int i = 0; i < n; i++)
        for (int v = 0; v < p; v++)
            rows[i * p + v] = flat[i * cluster + v % cluster] + (v < cluster ? 0 : rows[i * p + v]);
    *s = independence(p);
    join_at_random(s, 0, cluster, cluster - 1, 0.3);
    for (int a = cluster; a < p; a++) /* the cluster's last variable is a hub */
        for (int b = 0; b < a; b++)
            if (random_uniform(&seed) < (b == cluster - 1 ? 0.7 : 5.0 / p))
                add_edge(s, a, b);
    return data_of(rows, n, p, true);
}

START_TEST(nearly_collinear_neighbours_take_few_products) {
    seed = _i;
    spec s;
    data d = nearly_collinear(60, 150, &s);
    progress seen = {0};
    sme_context_set_progress(context, follow, &seen);
    const sme_fit *fit = fit_mle(d, s, SME_NEWTON_CG);
    ck_assert_double_le(mle_error(d, s, fit), 2e-9);
    ck_assert_int_lt(seen.reports, 1500);
}
END_TEST

/* Variable 1 is within 1e-5 of variable 0, and both are on a cycle. */
START_TEST(only_an_approximation_is_had_past_rounding) {
    const int p = _i ? 40 : 6;
    double *rows = random_rows(100, p);
    for (size_t i = 0; i < 100; i++)
        rows[i * p + 1] = rows[i * p] + 1e-5 * random_normal(&seed);
    data d = data_of(rows, 100, p, true);
    spec s = cycle(p);
    ck_assert_int_eq(try_mle(d, s, SME_AUTOMATIC), SME_NOT_CONVERGED);
    sme_fit *fit;
    assert_ok(
        sme_fit_mle(context, d.covariance, build(s), SME_AUTOMATIC, SME_ALLOW_APPROXIMATION, &fit));
    ck_assert(sme_fit_is_approximate(fit));
    ck_assert_ptr_nonnull(inverse_of(p, concentration(s, fit), NULL));
    ck_assert_double_eq_tol(mle_error(d, s, fit), sme_fit_residual(fit), 1e-5);
    ck_assert_double_lt(sme_fit_residual(fit), 1e-4);
    sme_fit_free(fit);
}
END_TEST

static int products_allowed;

static sme_status maximise_briefly(sme_context *within, const sme_problem *problem, unsigned flags,
                                   sme_fit *fit) {
    (void)flags;
    sme_objective objective;
    sme_newton newton;
    bool ended = false;
    assert_ok(sme_objective_open(within, problem, &objective));
    assert_ok(sme_newton_open(within, &objective, &newton));
    newton.most_work = products_allowed * sme_product_work(&objective);
    sme_status status = sme_maximise(within, &newton, SME_NEWTON_CG, INFINITY, fit, &ended);
    ck_assert_double_lt(objective.work, newton.most_work + 5 * sme_product_work(&objective));
    fit->log_likelihood = -(double)problem->sample.covariance->f / 2 * objective.value;
    sme_newton_close(&newton);
    sme_objective_close(&objective);
    return status;
}

START_TEST(the_gap_bounds_what_a_fit_lacks_when_its_work_runs_out) {
    data d = data_of(factor_rows(50, 64, 2, 1), 50, 64, true);
    spec s = grid(8, 8);
    const sme_model *model = build(s);
    double maximum = sme_fit_log_likelihood(fit_mle(d, s, SME_AUTOMATIC));
    int proved = 0;
    int unproved = 0;
    for (products_allowed = 1; products_allowed < 16; products_allowed += 2) {
        sme_fit *fit;
        ck_assert_int_eq(
            sme_estimate(context, d.covariance, model, SME_NEWTON_CG, 0, maximise_briefly, &fit),
            SME_NOT_CONVERGED);
        ck_assert_ptr_nonnull(strstr(sme_context_message(context), "limit on work"));
        assert_ok(sme_estimate(context, d.covariance, model, SME_NEWTON_CG, SME_ALLOW_APPROXIMATION,
                               maximise_briefly, &fit));
        ck_assert(sme_fit_is_approximate(fit));
        double gap = sme_fit_likelihood_gap(fit);
        ck_assert_double_le(maximum - sme_fit_log_likelihood(fit), gap + 1e-10);
        ++*(isfinite(gap) ? &proved : &unproved);
        sme_fit_free(fit);
    }
    ck_assert(proved > 0 && unproved > 0);
}
END_TEST

/* Four cliques of 2 * half vertices, each sharing half with the next. */
static spec ring_of_cliques(int half) {
    spec s = independence(4 * half);
    for (int a = 0; a < s.p; a++)
        for (int b = 0; b < a; b++)
            if (a / half - b / half != 2)
                add_edge(&s, a, b);
    return s;
}

START_TEST(a_clique_with_too_few_rows_is_refused_before_any_step) {
    progress seen = {0};
    data d = random_data(50, 100);
    sme_context_set_progress(context, follow, &seen);
    ck_assert_int_eq(try_mle(d, ring_of_cliques(25), SME_AUTOMATIC), SME_NOT_ESTIMABLE);
    ck_assert_int_eq(sme_context_cause(context), SME_TOO_FEW_ROWS);
    ck_assert_int_eq(seen.reports, 0);
}
END_TEST

START_TEST(a_ring_with_rows_enough_for_its_cliques_is_fitted) {
    data d = random_data(22, 40);
    spec s = ring_of_cliques(10);
    ck_assert_double_le(mle_error(d, s, fit_mle(d, s, SME_AUTOMATIC)), 2e-9);
}
END_TEST

START_TEST(a_sum_within_a_clique_is_found_in_few_products) {
    double *rows = random_rows(200, 100);
    for (double *row = rows; row < rows + (size_t)200 * 100; row += 100)
        row[40] = row[3] + row[30];
    data d = data_of(rows, 200, 100, true);
    progress seen = {0};
    sme_context_set_progress(context, follow, &seen);
    ck_assert_int_eq(try_mle(d, ring_of_cliques(25), SME_AUTOMATIC), SME_NOT_ESTIMABLE);
    ck_assert_int_eq(sme_context_cause(context), SME_LINEAR_DEPENDENCE);
    assert_blamed(3, (int[]){3, 30, 40});
    ck_assert_int_lt(seen.reports, 200);
}
END_TEST

START_TEST(a_large_sparse_graph_is_not_swept) {
    data d = {.n = 60, .p = 1500, .centered = true, .rows = random_rows(60, 1500)};
    d.covariance = covariance_from_rows(d);
    const sme_fit *fit = fit_mle(d, random_graph(d.p, 8.0 / d.p), SME_AUTOMATIC);
    ck_assert_int_eq(sme_fit_method(fit), SME_NEWTON_CG);
}
END_TEST

/* In the second case W has a ridge, so that its rank is more than its rows give. */
START_TEST(a_hub_is_factorised_just_when_its_rank_is_low) {
    const int p = 200;
    double *rows = factor_rows(20, p, 1, 1);
    for (int k = 0; k < 20 * p; k++)
        rows[k] *= k % p % 7 ? 1 : 1e3;
    data d = data_of(rows, 20, p, true);
    for (int v = 0; _i && v < p; v++)
        d.w[v * p + v] *= 1 + 1e-9;
    assert_ok(sme_covariance_from_matrix(context, p, d.n, true, d.w, &d.covariance));
    spec s = independence(p);
    join_at_random(&s, 1, p, 1, 1);
    sme_problem problem;
    sme_matrix factor;
    assert_ok(sme_problem_open(context, d.covariance, build(s), 0, &problem));
    assert_ok(sme_factor_hub(&problem.arena, &problem.sample, p, problem.sample.vertices, &factor));
    ck_assert_int_eq(factor.cols, _i ? 0 : d.n - 1);
    ck_assert_double_le(sme_error(d, s, fit_sme(d, s, SME_AUTOMATIC)), 1e-12);
    sme_arena_close(&problem.arena);
    sme_covariance_free(d.covariance);
}
END_TEST

START_TEST(the_tree_and_the_counts_are_those_of_dense_elimination) {
    seed = _i;
    int p = 1 + random_below(&seed, 60);
    const sme_model *m = build(random_graph(p, 4 * random_uniform(&seed) / p));
    sme_arena arena = sme_arena_open(context);
    sme_elimination t;
    assert_ok(sme_order_columns(&arena, (sme_pattern){p, m->entry_count, m->rows, m->cols}, &t));
    bool *filled = zeros((size_t)p * p, sizeof *filled);
    for (int e = 0; e < m->entry_count; e++) {
        int a = t.column_of[m->rows[e]];
        int b = t.column_of[m->cols[e]];
        filled[a * p + b] = filled[b * p + a] = true;
    }
    for (int j = 0; j < p; j++) {
        int count = 1;
        int parent = -1;
        for (int i = p - 1; i > j; i--) {
            count += filled[j * p + i];
            parent = filled[j * p + i] ? i : parent;
            for (int k = j + 1; k < p; k++)
                filled[i * p + k] |= filled[j * p + i] && filled[j * p + k];
        }
        ck_assert_int_eq(t.counts[j], count);
        ck_assert_int_eq(t.parent[j], parent);
        for (int k = j + 1; k < parent; k++) /* a postorder */
            ck_assert(t.parent[k] >= 0 && t.parent[k] <= parent);
    }
    sme_arena_close(&arena);
}
END_TEST

void add_hard_fits_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, strong_factors_take_few_steps_and_progress_moves);
    tcase_add_loop_test(tests, nearly_collinear_neighbours_take_few_products, 0, 4);
    tcase_add_loop_test(tests, only_an_approximation_is_had_past_rounding, 0, 2);
    tcase_add_test(tests, the_gap_bounds_what_a_fit_lacks_when_its_work_runs_out);
    tcase_add_test(tests, a_clique_with_too_few_rows_is_refused_before_any_step);
    tcase_add_test(tests, a_ring_with_rows_enough_for_its_cliques_is_fitted);
    tcase_add_test(tests, a_sum_within_a_clique_is_found_in_few_products);
    tcase_add_test(tests, a_large_sparse_graph_is_not_swept);
    tcase_add_loop_test(tests, a_hub_is_factorised_just_when_its_rank_is_low, 0, 2);
    tcase_add_loop_test(tests, the_tree_and_the_counts_are_those_of_dense_elimination, 0, 20);
}
