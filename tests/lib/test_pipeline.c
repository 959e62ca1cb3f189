#include "lib/support.h"

#include <string.h>

enum {
    N = 120,
    P = 6 /* past the spaces that a symmetry search goes through whole */
};

static sme_covariance *covariance_of(const double *w, int64_t n, double effective_n) {
    sme_covariance *covariance;
    assert_ok(sme_covariance_from_matrix(context, P, n, true, w, &covariance));
    assert_ok(sme_covariance_set_effective_n(context, covariance, effective_n));
    return covariance;
}

static sme_outcome *search_on(const sme_covariance *covariance, sme_search_method method) {
    sme_search *search;
    sme_outcome *outcome;
    assert_ok(sme_search_new(context, method, build(independence(P)), 0, &search));
    assert_ok(sme_search_run(context, covariance, search, &outcome));
    sme_search_free(search);
    return outcome;
}

static void assert_same_outcome(sme_outcome *first, sme_outcome *second) {
    ck_assert_int_eq(sme_outcome_step_count(first), sme_outcome_step_count(second));
    for (int step = 0; step < sme_outcome_step_count(first); step++) {
        int sizes[2][2];
        double objectives[2];
        sme_outcome_step(first, step, &sizes[0][0], &sizes[0][1], &objectives[0]);
        sme_outcome_step(second, step, &sizes[1][0], &sizes[1][1], &objectives[1]);
        ck_assert_mem_eq(sizes[0], sizes[1], sizeof sizes[0]);
        ck_assert(objectives[0] == objectives[1] || (isnan(objectives[0]) && isnan(objectives[1])));
    }
    sme_outcome_free(first);
    sme_outcome_free(second);
}

START_TEST(a_search_takes_the_effective_n_of_the_covariance_for_selection) {
    const double *w = random_data(N, P).w;
    sme_covariance *whole = covariance_of(random_data(N, P).w, 5000, 4000);
    sme_covariance *selection = covariance_of(w, 5000, N);
    sme_covariance *small = covariance_of(w, N, N);
    assert_ok(sme_covariance_set_selection(context, whole, selection));
    assert_same_outcome(search_on(whole, _i), search_on(small, _i));
    sme_covariance_free(whole);
    sme_covariance_free(selection);
    sme_covariance_free(small);
}
END_TEST

START_TEST(a_fit_and_its_inference_take_the_effective_n) {
    const double *w = random_data(N, P).w;
    const sme_model *model = build(cycle(P));
    double figures[2][2 * P + 4] = {0};
    for (int i = 0; i < 2; i++) {
        sme_covariance *covariance = covariance_of(w, i ? 5000 : N, N);
        sme_fit *fit;
        double *out = figures[i];
        assert_ok(
            (_i ? sme_fit_mle : sme_fit_sme)(context, covariance, model, SME_AUTOMATIC, 0, &fit));
        out[0] = sme_bic(covariance, sme_fit_log_likelihood(fit), 2 * P);
        out[1] = sme_penalty_paper_for(covariance, P);
        assert_ok(sme_penalty_auto(context, covariance, 2, (int[]){0, 1}, 0, &out[2]));
        assert_ok(sme_deviance(context, covariance, model, fit, &out[3]));
        assert_ok(sme_standard_errors(context, covariance, model, fit, out + 4));
        sme_fit_free(fit);
        sme_covariance_free(covariance);
    }
    assert_close(2 * P + 4, figures[1], figures[0], 1e-14);
}
END_TEST

typedef struct {
    const double *values;
    _Atomic int single_reads;
} tall_rows;

enum {
    TALL = 20000
};

static bool read_tall(void *user, int64_t first, int count, double *out) {
    tall_rows *rows = user;
    rows->single_reads += count == 1;
    memcpy(out, rows->values + first * P, (size_t)count * P * sizeof *out);
    return true;
}

static double bootstrap_quantile(const sme_rows *rows, sme_missing missing) {
    sme_recipe *recipe;
    sme_builder *builder;
    sme_model *model;
    sme_pipeline *pipeline;
    sme_resampling *resampling;
    sme_stability *stability;
    assert_ok(
        sme_recipe_new(context, missing, SME_TRANSFORM_NONE, SME_CORRELATION_PEARSON, 0, &recipe));
    assert_ok(sme_builder_new(context, 3, (int[]){3, 0, 2}, &builder));
    assert_ok(sme_builder_add_edge(context, builder, 0, 2));
    assert_ok(sme_builder_finish(context, builder, &model));
    assert_ok(sme_pipeline_from_model(context, recipe, model, sme_fit_mle, 0, &pipeline));
    assert_ok(sme_resampling_from_rows(context, rows, 3, 7, &resampling));
    assert_ok(sme_bootstrap(context, resampling, pipeline, &stability));
    ck_assert_int_eq(sme_stability_failed(stability), 0);
    double quantile = sme_stability_quantile(stability, 0, 0.3);
    sme_stability_free(stability);
    sme_resampling_free(resampling);
    sme_pipeline_free(pipeline);
    sme_model_free(model);
    sme_builder_free(builder);
    sme_recipe_free(recipe);
    return quantile;
}

/* The holes are in a variable that the model lacks, and their rows are dropped all the same. */
START_TEST(a_bootstrap_draws_from_the_used_rows_however_they_are_held) {
    double *values = random_rows(TALL, P);
    double *complete = numbers((size_t)TALL * P);
    int64_t count = 0;
    for (size_t i = 0; i < TALL; i++)
        if (i % 7 == 3)
            values[i * P + 1] = NAN;
        else
            memcpy(complete + count++ * P, values + i * P, P * sizeof *values);
    tall_rows source = {values, 0};
    sme_rows *rows[3];
    assert_ok(sme_rows_from_array(context, P, count, complete, &rows[0]));
    assert_ok(sme_rows_from_array(context, P, TALL, values, &rows[1]));
    assert_ok(sme_rows_from_reader(context, P, TALL, read_tall, &source, &rows[2]));
    double expected = bootstrap_quantile(rows[0], SME_MISSING_ERROR);
    ck_assert_double_eq(bootstrap_quantile(rows[1], SME_MISSING_DROP), expected);
    ck_assert_double_eq(bootstrap_quantile(rows[2], SME_MISSING_DROP), expected);
    ck_assert_int_eq(source.single_reads, 0);
    sme_context_set_memory_limit(context, 1500000); /* under four times the copy */
    ck_assert_double_eq(bootstrap_quantile(rows[2], SME_MISSING_DROP), expected);
    ck_assert_int_ge(source.single_reads, 3 * count);
    for (int i = 0; i < 3; i++)
        sme_rows_free(rows[i]);
}
END_TEST

void add_pipeline_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, a_search_takes_the_effective_n_of_the_covariance_for_selection, 0,
                        SME_SYMMETRY + 1);
    tcase_add_loop_test(tests, a_fit_and_its_inference_take_the_effective_n, 0, 2);
    tcase_add_test(tests, a_bootstrap_draws_from_the_used_rows_however_they_are_held);
}
