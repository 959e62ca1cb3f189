/* Prints what each part of the library gives on one simulated sample. */
#include <sme/sme.h>
#include <stdio.h>
#include <string.h>

enum {
    P = 5,
    N = 120,
    EDGES = 5,
};

static sme_context *context;
static double rows[N * P];

static void must(sme_status status) {
    if (status != SME_OK)
        printf("failed: %s\n", sme_context_message(context));
}

static void show(const char *what, int count, const double *values) {
    printf("%s", what);
    for (int i = 0; i < count; i++)
        printf(" %.12g", values[i]);
    printf("\n");
}

static sme_model *cycle_of(int edges) {
    sme_builder *builder = NULL;
    sme_model *model = NULL;
    must(sme_builder_new(context, P, NULL, &builder));
    for (int v = 0; v < edges; v++)
        must(sme_builder_add_edge(context, builder, v, (v + 1) % P));
    must(sme_builder_finish(context, builder, &model));
    sme_builder_free(builder);
    return model;
}

static void simulate(const sme_model *cycle) {
    const double theta[] = {1, 2, 1, 3, 1, 0.5, -0.6, 0.7, 0.4, -0.3};
    sme_sampler *sampler = NULL;
    must(sme_sampler_new(context, cycle, theta, &sampler));
    must(sme_sampler_draw(context, sampler, 7, 0, N, rows));
    show("row", P, rows);
    sme_sampler_free(sampler);
}

static void fit_by(sme_estimator estimator, const sme_covariance *w, const sme_model *model) {
    sme_fit *fit = NULL;
    double errors[P * P];
    double deviance = 0;
    must(estimator(context, w, model, SME_AUTOMATIC, 0, &fit));
    must(sme_standard_errors(context, w, model, fit, errors));
    must(sme_deviance(context, w, model, fit, &deviance));
    show("concentration", sme_model_entry_count(model), sme_fit_concentration(fit));
    show("errors", sme_model_dimension(model), errors);
    show("likelihood", 3,
         (double[]){sme_fit_log_likelihood(fit), deviance, sme_chi_squared_tail(deviance, 5)});
    sme_fit_free(fit);
}

static void show_curve(sme_curve *curve) {
    show("penalties", sme_curve_count(curve), sme_curve_penalties(curve));
    show("scores", sme_curve_count(curve), sme_curve_scores(curve));
    sme_curve_free(curve);
}

static void show_stability(sme_stability *stability) {
    for (size_t e = 0; e < sme_stability_edge_count(stability); e++) {
        int a;
        int b;
        sme_stability_edge(stability, e, &a, &b);
        printf("edge %d %d %.12g %.12g\n", a, b, sme_stability_frequency(stability, e),
               sme_stability_quantile(stability, e, 0.25));
    }
    printf("failed %d\n", sme_stability_failed(stability));
    sme_stability_free(stability);
}

static void search_by(sme_search_method method, const sme_covariance *w, const sme_model *empty,
                      const sme_folds *folds, const sme_resampling *resampling) {
    sme_search *search = NULL;
    sme_outcome *outcome = NULL;
    sme_stability *stability = NULL;
    sme_curve *curve = NULL;
    must(sme_search_new(context, method, empty, 0, &search));
    must(sme_search_run(context, w, search, &outcome));
    for (int step = 0; step < sme_outcome_step_count(outcome); step++) {
        int edges;
        int dimension;
        double objective;
        const char *phase = sme_outcome_step(outcome, step, &edges, &dimension, &objective);
        printf("%s %d %d %.12g\n", phase, edges, dimension, objective);
    }
    fit_by(sme_fit_mle, w, sme_outcome_model(outcome));
    if (method == SME_STEPWISE || method == SME_GREEDY) {
        must(sme_validate_search(context, w, folds, search, &curve));
        show_curve(curve);
        must(sme_bootstrap_search(context, resampling, search, sme_fit_mle, &stability));
        show_stability(stability);
    }
    sme_outcome_free(outcome);
    sme_search_free(search);
}

static void screen(const sme_covariance *w, const sme_model *cycle, const sme_folds *folds) {
    sme_candidates *candidates = NULL;
    sme_ranking *ranking = NULL;
    sme_curve *curve = NULL;
    double penalty = 0;
    must(sme_penalty_auto(context, w, P, sme_model_variables(cycle), 0, &penalty));
    must(
        sme_candidates_from_neighbours(context, cycle, SME_ADD | SME_DROP | SME_JOIN, &candidates));
    must(sme_rank(context, w, candidates, penalty, 3, 0, NULL, &ranking));
    for (int place = 0; place < sme_ranking_count(ranking); place++)
        printf("place %d %.12g\n", (int)sme_ranking_index(ranking, place),
               sme_ranking_score(ranking, place));
    must(sme_validate_screen(context, w, folds, candidates, 0, &curve));
    show_curve(curve);
    sme_ranking_free(ranking);
    sme_candidates_free(candidates);
}

static bool read_rows(void *user, int64_t first, int count, double *out) {
    memcpy(out, (const double *)user + first * P, sizeof(double) * count * P);
    return true;
}

static void fit_family(const sme_model *cycle) {
    sme_family_builder *builder = NULL;
    sme_family *family = NULL;
    sme_rows *source = NULL;
    sme_family_fit *fit = NULL;
    must(sme_family_builder_from_graph(context, cycle, SME_VON_MISES, SME_LOCATION, &builder));
    must(sme_family_finish(context, builder, &family));
    must(sme_rows_from_reader(context, P, N, read_rows, rows, &source));
    must(sme_fit_family(context, source, family, SME_SANDWICH, &fit));
    show("angles", sme_family_dimension(family), sme_family_fit_parameters(fit));
    show("errors", sme_family_dimension(family), sme_family_fit_errors(fit));
    sme_family_fit_free(fit);
    sme_rows_free(source);
    sme_family_free(family);
    sme_family_builder_free(builder);
}

static void fail_on_two_rows(const sme_model *cycle) {
    sme_covariance *w = NULL;
    sme_fit *fit = NULL;
    int least = 0;
    int most = 0;
    must(sme_least_rows(context, cycle, &least, &most));
    must(sme_covariance_from_rows(context, P, 2, rows, NULL, NULL, &w));
    sme_status status = sme_fit_sme(context, w, cycle, SME_CHOLESKY, SME_STANDARDIZE, &fit);
    printf("rows %d %d, status %d, cause %d\n", least, most, status, sme_context_cause(context));
    sme_covariance_free(w);
}

int main(void) {
    context = sme_context_new();
    sme_model *cycle = cycle_of(EDGES);
    sme_model *empty = cycle_of(0);
    sme_moments *moments = NULL;
    sme_covariance *w = NULL;
    sme_folds *folds = NULL;
    sme_resampling *resampling = NULL;
    sme_stability *stability = NULL;
    simulate(cycle);
    must(sme_moments_new(context, P, 0, &moments));
    must(sme_moments_add(context, moments, rows, N));
    must(sme_moments_finish(context, moments));
    must(sme_covariance_from_matrix(context, P, N, true, sme_moments_covariance(moments), &w));
    must(sme_folds_new(context, P, N, rows, true, empty, 4, 3, &folds));
    must(sme_resampling_new(context, P, N, rows, true, 10, 5, &resampling));
    show("mean", P, sme_moments_mean(moments));
    fit_by(sme_fit_sme, w, cycle);
    fit_by(sme_fit_mle, w, cycle);
    for (sme_search_method method = SME_STEPWISE; method <= SME_SYMMETRY; method++)
        search_by(method, w, empty, folds, resampling);
    screen(w, cycle, folds);
    must(sme_bootstrap_fit(context, resampling, cycle, sme_fit_sme, 0, &stability));
    show_stability(stability);
    fit_family(cycle);
    fail_on_two_rows(cycle);
    sme_resampling_free(resampling);
    sme_folds_free(folds);
    sme_covariance_free(w);
    sme_moments_free(moments);
    sme_model_free(empty);
    sme_model_free(cycle);
    sme_context_free(context);
    return 0;
}
