/* A pipeline, and its resamplers under recipes. */
#include "faults/trial.h"

#include <string.h>

enum {
    N = 12,
    P = 3
};

typedef struct {
    const double *values;
    const sme_model *model;
    sme_missing missing;
    sme_transform transform;
    sme_status (*use)(trial *, const sme_pipeline *, const sme_recipe *, const sme_rows *,
                      const sme_model *);
} setting;

static sme_status run(trial *t, const sme_pipeline *pipeline, const sme_recipe *recipe,
                      const sme_rows *rows, const sme_model *model) {
    (void)recipe;
    sme_network *network;
    sme_status status = sme_pipeline_run(t->context, pipeline, rows, &network);
    if (status == SME_OK) {
        note_all(t, sme_model_dimension(model), sme_fit_parameters(sme_network_fit(network)));
        note_all(t, P, sme_prepared_mean(sme_network_prepared(network)));
    }
    sme_network_free(network);
    return status;
}

static sme_status bootstrap(trial *t, const sme_pipeline *pipeline, const sme_recipe *recipe,
                            const sme_rows *rows, const sme_model *model) {
    (void)recipe;
    (void)model;
    sme_resampling *resampling;
    sme_stability *stability = NULL;
    sme_status status = sme_resampling_from_rows(t->context, rows, 2, 1, &resampling);
    if (status == SME_OK)
        status = sme_bootstrap(t->context, resampling, pipeline, &stability);
    for (size_t e = 0; status == SME_OK && e < sme_stability_edge_count(stability); e++)
        note(t, sme_stability_failed(stability) + sme_stability_quantile(stability, e, 0.3));
    sme_stability_free(stability);
    sme_resampling_free(resampling);
    return status;
}

static sme_status jackknife(trial *t, const sme_pipeline *pipeline, const sme_recipe *recipe,
                            const sme_rows *rows, const sme_model *model) {
    (void)recipe;
    double errors[2 * P];
    sme_status status = sme_jackknife(t->context, pipeline, NULL, rows, errors, &(double){0});
    if (status == SME_OK)
        note_all(t, sme_model_dimension(model), errors);
    return status;
}

static sme_status deal(trial *t, const sme_pipeline *pipeline, const sme_recipe *recipe,
                       const sme_rows *rows, const sme_model *model) {
    (void)pipeline;
    sme_folds *folds;
    sme_status status = sme_folds_from_rows(t->context, recipe, rows, model, 3, 1, &folds);
    sme_folds_free(folds);
    return status;
}

static bool read_rows(void *values, int64_t first, int count, double *out) {
    memcpy(out, (const double *)values + first * P, (size_t)count * P * sizeof *out);
    return true;
}

static sme_status make_and_use(trial *t, const void *inputs) {
    const setting *s = inputs;
    sme_rows *rows;
    sme_recipe *recipe = NULL;
    sme_pipeline *pipeline = NULL;
    sme_status status = sme_rows_from_reader(t->context, P, N, read_rows, (void *)s->values, &rows);
    if (status == SME_OK)
        status = sme_recipe_new(t->context, s->missing, s->transform, SME_CORRELATION_PEARSON, 0,
                                &recipe);
    if (status == SME_OK)
        status = sme_pipeline_from_model(t->context, recipe, s->model, sme_fit_sme, 0, &pipeline);
    if (status == SME_OK)
        status = s->use(t, pipeline, recipe, rows, s->model);
    sme_pipeline_free(pipeline);
    sme_recipe_free(recipe);
    sme_rows_free(rows);
    return status;
}

START_TEST(each_use_of_a_pipeline) {
    double *values = random_rows(N, P);
    values[4] = NAN;
    setting s = {values, build(circular_autoregression(P, 1)),
                 _i % 2 ? SME_MISSING_AUTO : SME_MISSING_EM,
                 _i % 2 ? SME_TRANSFORM_NONPARANORMAL : SME_TRANSFORM_NONE,
                 _i < 2   ? run
                 : _i < 4 ? bootstrap
                 : _i < 6 ? jackknife
                          : deal};
    fail_each_allocation(make_and_use, &s, SME_OK);
}
END_TEST

static sme_status search(trial *t, const void *inputs) {
    const setting *s = inputs;
    sme_search *settings;
    sme_covariance *covariance = NULL;
    sme_outcome *outcome = NULL;
    sme_status status = sme_search_new(t->context, SME_STEPWISE, s->model, 0, &settings);
    if (status == SME_OK)
        status = sme_covariance_from_matrix(t->context, P, N, true, s->values, &covariance);
    if (status == SME_OK)
        status = sme_search_run(t->context, covariance, settings, &outcome);
    if (status == SME_OK)
        note_model(t, sme_outcome_model(outcome));
    sme_outcome_free(outcome);
    sme_covariance_free(covariance);
    sme_search_free(settings);
    return status;
}

START_TEST(a_search_with_a_near_copy) {
    const double r = 1 - 1e-8;
    const double w[] = {1, 0.5, r, 0.5, 1, 0.5, r, 0.5, 1};
    fail_each_allocation(search, &(setting){.values = w, .model = build(independence(P))}, SME_OK);
}
END_TEST

/* The last variable is constant without the first row, so some replicates fail. */
static sme_status bootstrap_tree(trial *t, const void *inputs) {
    const setting *s = inputs;
    sme_search *tree;
    sme_resampling *resampling = NULL;
    sme_stability *stability = NULL;
    sme_status status = sme_search_new(t->context, SME_TREE, s->model, 0, &tree);
    if (status == SME_OK)
        status = sme_resampling_new(t->context, P, N, s->values, true, 8, 1, &resampling);
    if (status == SME_OK)
        status = sme_bootstrap_search(t->context, resampling, tree, sme_fit_mle, &stability);
    if (status == SME_OK)
        note(t, sme_stability_failed(stability));
    for (size_t e = 0; status == SME_OK && e < sme_stability_edge_count(stability); e++)
        note(t, sme_stability_frequency(stability, e) + sme_stability_estimate(stability, e));
    sme_stability_free(stability);
    sme_resampling_free(resampling);
    sme_search_free(tree);
    return status;
}

START_TEST(half_samples_of_which_some_fail) {
    double *values = random_rows(N, P);
    for (int i = 1; i < N; i++)
        values[i * P + P - 1] = 0;
    fail_each_allocation(bootstrap_tree,
                         &(setting){.values = values, .model = build(independence(P))}, SME_OK);
}
END_TEST

static sme_status correct_comparison(trial *t, const void *inputs) {
    const setting *s = inputs;
    sme_covariance *covariance;
    double factor = 0;
    sme_status status = sme_covariance_from_matrix(t->context, P, N, true, s->values, &covariance);
    if (status == SME_OK)
        status = sme_bartlett_factor(t->context, covariance, s[1].model, s[0].model, &factor);
    if (status == SME_OK)
        note(t, factor);
    sme_covariance_free(covariance);
    return status;
}

START_TEST(the_bartlett_factor_of_two_models) {
    const double w[] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    setting pair[] = {{.values = w, .model = build(independence(P))},
                      {.model = build(circular_autoregression(P, 0))}};
    fail_each_allocation(correct_comparison, pair, SME_OK);
}
END_TEST

void add_pipeline_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, each_use_of_a_pipeline, 0, 8);
    tcase_add_test(tests, a_search_with_a_near_copy);
    tcase_add_test(tests, half_samples_of_which_some_fail);
    tcase_add_test(tests, the_bartlett_factor_of_two_models);
}
