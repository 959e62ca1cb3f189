/* Screens, searches, cross-validation and the bootstrap. */
#include "faults/trial.h"

enum {
    LISTED = 2,
    METHODS = SME_SYMMETRY + 1
};

typedef enum {
    LIST,
    NEIGHBOURS,
    GRAPHS,
    COLOURED_GRAPHS,
    SOURCES
} source;

typedef struct {
    data d;
    const sme_model *models[LISTED];
    source from;
    sme_search_method method;
    const sme_model *forbidden;
    int max_edges;
} selection;

static selection selection_on(int p) {
    return (selection){.d = random_data(40, p),
                       .models = {build(independence(p)), build(circular_autoregression(p, 1))},
                       .max_edges = 100};
}

static sme_status score_list(trial *t, const void *inputs) {
    const selection *s = inputs;
    double figures[2 * LISTED + 1] = {0};
    const sme_covariance *w = s->d.covariance;
    sme_status status = sme_screen(t->context, w, LISTED, s->models, SME_STANDARDIZE, figures);
    if (status == SME_OK)
        status = sme_refit(t->context, w, LISTED, s->models, 0, figures + LISTED);
    if (status == SME_OK)
        status = sme_penalty_auto(t->context, w, 2, (int[]){0, 2}, 0, figures + 2 * LISTED);
    note_all(t, COUNT(figures), figures);
    return status;
}

START_TEST(a_list_of_models) {
    selection s = selection_on(5);
    fail_each_allocation(score_list, &s, SME_OK);
}
END_TEST

static sme_status make_candidates(trial *t, const selection *s, sme_candidates **out) {
    if (s->from == LIST)
        return sme_candidates_from_list(t->context, LISTED, s->models, out);
    if (s->from == NEIGHBOURS)
        return sme_candidates_from_neighbours(t->context, s->models[1],
                                              SME_ADD | SME_DROP | SME_JOIN | SME_SPLIT, out);
    return sme_candidates_from_space(t->context, s->models[0],
                                     s->from == GRAPHS ? SME_GRAPHS : SME_COLOURED_GRAPHS, out);
}

static sme_status rank(trial *t, const void *inputs) {
    const selection *s = inputs;
    sme_candidates *candidates;
    sme_ranking *ranking = NULL;
    sme_status status = make_candidates(t, s, &candidates);
    if (status == SME_OK)
        status = sme_rank(t->context, s->d.covariance, candidates, 0.01, 3, 0, NULL, &ranking);
    for (int place = 0; status == SME_OK && place < sme_ranking_count(ranking); place++) {
        sme_model *model;
        int64_t index = sme_ranking_index(ranking, place);
        note(t, sme_ranking_score(ranking, place));
        note(t, (double)sme_ranking_not_estimable(ranking));
        status = take_model(t, sme_candidates_model(t->context, candidates, index, &model), &model);
    }
    sme_ranking_free(ranking);
    sme_candidates_free(candidates);
    return status;
}

START_TEST(a_ranking) {
    selection s = selection_on(_i == COLOURED_GRAPHS ? 3 : 4);
    s.from = _i;
    fail_each_allocation(rank, &s, SME_OK);
}
END_TEST

START_TEST(the_neighbours_of_a_model_whose_system_is_sparse) {
    selection s = {
        .d = random_data(40, 200), .models = {NULL, build(cycle(200))}, .from = NEIGHBOURS};
    fail_each_allocation(rank, &s, SME_OK);
}
END_TEST

static sme_status make_search(trial *t, const selection *s, sme_search **out) {
    sme_status status = sme_search_new(t->context, s->method, s->models[0], SME_STANDARDIZE, out);
    return status == SME_OK
               ? sme_search_constrain(t->context, *out, NULL, s->forbidden, s->max_edges)
               : status;
}

static sme_status search(trial *t, const void *inputs) {
    const selection *s = inputs;
    sme_search *settings;
    sme_outcome *outcome = NULL;
    sme_status status = make_search(t, s, &settings);
    if (status == SME_OK)
        status = sme_search_run(t->context, s->d.covariance, settings, &outcome);
    if (status == SME_OK) {
        note_model(t, sme_outcome_model(outcome));
        note(t, (double)sme_outcome_evaluated(outcome));
        note(t, sme_outcome_step_count(outcome));
    }
    sme_outcome_free(outcome);
    sme_search_free(settings);
    return status;
}

START_TEST(a_search_from_a_coloured_start) {
    selection s = selection_on(3);
    s.method = SME_SYMMETRY;
    s.models[0] = s.models[1];
    fail_each_allocation(search, &s, SME_OK);
}
END_TEST

START_TEST(a_search) {
    selection s = selection_on(_i == SME_SYMMETRY ? 3 : 6);
    s.method = _i;
    s.d.covariance = covariance_from_rows(s.d);
    spec forbidden = independence(s.d.p);
    add_edge(&forbidden, 0, 2);
    s.forbidden = build(forbidden);
    fail_each_allocation(search, &s, SME_OK);
}
END_TEST

START_TEST(a_search_past_the_sizes_that_are_treated_exactly) {
    selection s = selection_on(_i ? 6 : 33);
    s.method = _i ? SME_SYMMETRY : SME_STEPWISE;
    if (s.method == SME_SYMMETRY)
        s.max_edges = 1; /* which keeps it short */
    fail_each_allocation(search, &s, SME_OK);
}
END_TEST

static sme_status make_folds(trial *t, const selection *s, sme_folds **out) {
    return sme_folds_new(t->context, s->d.p, s->d.n, s->d.rows, true, s->models[0], 2, 1, out);
}

static sme_status take_curve(trial *t, sme_status status, sme_folds *folds, sme_curve *curve) {
    if (status == SME_OK) {
        note_all(t, sme_curve_count(curve), sme_curve_scores(curve));
        note(t, sme_curve_best_penalty(curve));
    }
    sme_curve_free(curve);
    sme_folds_free(folds);
    return status;
}

static sme_status validate_screen(trial *t, const void *inputs) {
    const selection *s = inputs;
    sme_candidates *candidates;
    sme_folds *folds = NULL;
    sme_curve *curve = NULL;
    sme_status status = make_candidates(t, s, &candidates);
    if (status == SME_OK)
        status = make_folds(t, s, &folds);
    if (status == SME_OK)
        status = sme_validate_screen(t->context, s->d.covariance, folds, candidates, 0, &curve);
    sme_candidates_free(candidates);
    return take_curve(t, status, folds, curve);
}

static sme_status validate_search(trial *t, const void *inputs) {
    const selection *s = inputs;
    sme_search *settings;
    sme_folds *folds = NULL;
    sme_curve *curve = NULL;
    sme_status status = make_search(t, s, &settings);
    if (status == SME_OK)
        status = make_folds(t, s, &folds);
    if (status == SME_OK)
        status = sme_validate_search(t->context, s->d.covariance, folds, settings, &curve);
    sme_search_free(settings);
    return take_curve(t, status, folds, curve);
}

START_TEST(cross_validation) {
    selection s = selection_on(3);
    s.method = SME_GREEDY;
    fail_each_allocation(_i ? validate_search : validate_screen, &s, SME_OK);
}
END_TEST

static sme_status resample(trial *t, const selection *s, const sme_search *settings) {
    sme_resampling *resampling;
    sme_stability *stability = NULL;
    sme_status status =
        sme_resampling_new(t->context, s->d.p, s->d.n, s->d.rows, true, 3, 1, &resampling);
    if (status == SME_OK)
        status = settings ? sme_bootstrap_search(t->context, resampling, settings, sme_fit_sme,
                                                 &stability)
                          : sme_bootstrap_fit(t->context, resampling, s->models[1], sme_fit_mle, 0,
                                              &stability);
    for (size_t e = 0; status == SME_OK && e < sme_stability_edge_count(stability); e++) {
        note(t, sme_stability_failed(stability) + sme_stability_frequency(stability, e));
        note(t, sme_stability_quantile(stability, e, 0.3));
    }
    sme_stability_free(stability);
    sme_resampling_free(resampling);
    return status;
}

static sme_status bootstrap_fit(trial *t, const void *inputs) {
    return resample(t, inputs, NULL);
}

static sme_status bootstrap_search(trial *t, const void *inputs) {
    sme_search *settings;
    sme_status status = make_search(t, inputs, &settings);
    if (status == SME_OK)
        status = resample(t, inputs, settings);
    sme_search_free(settings);
    return status;
}

START_TEST(a_bootstrap) {
    selection s = selection_on(4);
    s.method = SME_TREE;
    fail_each_allocation(_i ? bootstrap_search : bootstrap_fit, &s, SME_OK);
}
END_TEST

void add_selection_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, a_list_of_models);
    tcase_add_loop_test(tests, a_ranking, 0, SOURCES);
    tcase_add_test(tests, the_neighbours_of_a_model_whose_system_is_sparse);
    tcase_add_test(tests, a_search_from_a_coloured_start);
    tcase_add_loop_test(tests, a_search, 0, METHODS);
    tcase_add_loop_test(tests, a_search_past_the_sizes_that_are_treated_exactly, 0, 2);
    tcase_add_loop_test(tests, cross_validation, 0, 2);
    tcase_add_loop_test(tests, a_bootstrap, 0, 2);
}
