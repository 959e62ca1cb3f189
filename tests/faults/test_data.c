/* Moments, covariances, models and samples. */
#include "faults/trial.h"

enum {
    P = 6
};

static const int some_variables[] = {4, 0, 2};

static sme_status accumulate(trial *t, const void *inputs) {
    const data *d = inputs;
    sme_moments *moments;
    sme_status status = sme_moments_new(t->context, P, 0, &moments);
    if (status == SME_OK)
        status = sme_moments_add(t->context, moments, d->rows, d->n);
    if (status == SME_OK)
        status = sme_moments_pool(t->context, moments, d->n, d->rows, NULL, d->w);
    if (status == SME_OK)
        status = sme_moments_finish(t->context, moments);
    if (status == SME_OK)
        note_all(t, P * P, sme_moments_covariance(moments));
    sme_moments_free(moments);
    return status;
}

static sme_status take_block(trial *t, sme_status status, sme_covariance **covariance) {
    double block[9];
    if (status == SME_OK)
        status = sme_covariance_block(t->context, *covariance, 3, some_variables, block);
    if (status == SME_OK)
        note_all(t, 9, block);
    sme_covariance_free(*covariance);
    return status;
}

static sme_status read_matrix(trial *t, const void *inputs) {
    const data *d = inputs;
    sme_covariance *w;
    return take_block(t, sme_covariance_from_matrix(t->context, P, d->n, true, d->w, &w), &w);
}

static sme_status read_rows(trial *t, const void *inputs) {
    const data *d = inputs;
    sme_covariance *w;
    return take_block(t, sme_covariance_from_rows(t->context, P, d->n, d->rows, NULL, NULL, &w),
                      &w);
}

static sme_status check_matrix(trial *t, const void *inputs) {
    return sme_covariance_check(t->context, P, ((const data *)inputs)->w);
}

static const calls_fn data_calls[] = {accumulate, read_matrix, read_rows, check_matrix};

START_TEST(statistics) {
    data d = random_data(600, P);
    fail_each_allocation(data_calls[_i], &d, SME_OK);
}
END_TEST

START_TEST(an_indefinite_matrix) {
    data d = random_data(20, P);
    d.w[1] = d.w[P] = 100;
    fail_each_allocation(check_matrix, &d, SME_INVALID_DATA);
}
END_TEST

static sme_status finish(trial *t, sme_status status, sme_builder *builder) {
    sme_model *model = NULL;
    if (status == SME_OK)
        status = sme_builder_finish(t->context, builder, &model);
    sme_builder_free(builder);
    return take_model(t, status, &model);
}

static sme_status build_graph(trial *t, const void *variables) {
    const int vertices[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9};
    sme_builder *builder;
    sme_status status = sme_builder_new(t->context, 12, variables, &builder);
    if (status == SME_OK)
        status = sme_builder_add_edge(t->context, builder, 10, 11);
    if (status == SME_OK)
        status = sme_builder_add_edge_class(t->context, builder, 5, vertices);
    if (status == SME_OK)
        status = sme_builder_add_clique(t->context, builder, 10, vertices);
    if (status == SME_OK)
        status = sme_builder_add_vertex_class(t->context, builder, 3, vertices);
    return finish(t, status, builder);
}

START_TEST(a_graph) {
    const int variables[] = {11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, _i};
    fail_each_allocation(build_graph, variables, _i ? SME_INVALID_MODEL : SME_OK);
}
END_TEST

static sme_status build_basis(trial *t, const void *dependent) {
    const int pairs[] = {0, 0, 1, 1, 2, 2, 0, 1, 1, 2, 0, 2};
    sme_builder *builder;
    sme_status status = sme_builder_new(t->context, 3, NULL, &builder);
    for (int u = 0; u < 4 && status == SME_OK; u++) {
        double x = *(const int *)dependent ? u % 3 : u;
        const double values[] = {1, x + 1, x * x + 1, x * x * x, 1, 1};
        status = sme_builder_add_matrix(t->context, builder, 6, pairs, values);
    }
    return finish(t, status, builder);
}

START_TEST(a_basis) {
    fail_each_allocation(build_basis, &_i, _i ? SME_INVALID_MODEL : SME_OK);
}
END_TEST

static sme_status change(trial *t, const void *model) {
    sme_model *changed;
    return take_model(
        t, sme_model_change(t->context, model, 1, (int[]){0, 3}, 1, (int[]){0, 1}, &changed),
        &changed);
}

START_TEST(a_change) {
    fail_each_allocation(change, build(circular_autoregression(P, 1)), SME_OK);
}
END_TEST

static sme_status examine(trial *t, const void *model) {
    bool contains = false;
    bool jordan = false;
    int least = 0;
    int most = 0;
    sme_status status = sme_model_contains(t->context, model, model, &contains);
    if (status == SME_OK)
        status = sme_is_jordan(t->context, model, &jordan);
    if (status == SME_OK)
        status = sme_least_rows(t->context, model, &least, &most);
    note_all(t, 4, (double[]){contains, jordan, least, most});
    return status;
}

START_TEST(the_structure_of_a_model) {
    spec s = _i <= GENERAL ? random_model(_i, 8, 0.5) : circular_autoregression(5, 2);
    fail_each_allocation(examine, build(s), SME_OK);
}
END_TEST

typedef struct {
    const sme_model *model;
    double theta[2];
} distribution;

static sme_status draw(trial *t, const void *inputs) {
    const distribution *from = inputs;
    double rows[3 * P];
    sme_sampler *sampler;
    sme_status status = sme_sampler_new(t->context, from->model, from->theta, &sampler);
    if (status == SME_OK)
        status = sme_sampler_draw(t->context, sampler, 7, 0, 3, rows);
    if (status == SME_OK)
        note_all(t, 3 * P, rows);
    sme_sampler_free(sampler);
    return status;
}

START_TEST(a_sample) {
    distribution from = {build(circular_autoregression(P, 1)), {1, _i ? 0.9 : 0.2}};
    fail_each_allocation(draw, &from, _i ? SME_INVALID_MODEL : SME_OK);
}
END_TEST

void add_data_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, statistics, 0, COUNT(data_calls));
    tcase_add_test(tests, an_indefinite_matrix);
    tcase_add_loop_test(tests, a_graph, 0, 2);
    tcase_add_loop_test(tests, a_basis, 0, 2);
    tcase_add_test(tests, a_change);
    tcase_add_loop_test(tests, the_structure_of_a_model, 0, GENERAL + 2);
    tcase_add_loop_test(tests, a_sample, 0, 2);
}
