/* Both estimators by every method, their refusals, and inference. */
#include "faults/trial.h"

typedef struct {
    sme_estimator estimator;
    sme_method method;
} solver;

typedef struct {
    solver by;
    const sme_covariance *covariance;
    const sme_model *model;
    double *errors; /* room for them, if inference is wanted */
} fitting;

static const solver general_solvers[] = {
    {sme_fit_sme, SME_AUTOMATIC},
    {sme_fit_sme, SME_CHOLESKY},
    {sme_fit_sme, SME_CONJUGATE_GRADIENTS},
    {sme_fit_mle, SME_AUTOMATIC},
    {sme_fit_mle, SME_NEWTON},
    {sme_fit_mle, SME_NEWTON_CG},
};

enum {
    SOLVERS = COUNT(general_solvers),
    FAMILIES = GENERAL + 1
};

static sme_status infer(trial *t, const fitting *f, const sme_fit *fit) {
    double deviance;
    sme_status status = sme_standard_errors(t->context, f->covariance, f->model, fit, f->errors);
    if (status == SME_OK)
        status = sme_deviance(t->context, f->covariance, f->model, fit, &deviance);
    if (status == SME_OK) {
        note_all(t, sme_model_dimension(f->model), f->errors);
        note(t, deviance);
    }
    return status;
}

static sme_status fit(trial *t, const void *inputs) {
    const fitting *f = inputs;
    sme_fit *made;
    sme_status status =
        f->by.estimator(t->context, f->covariance, f->model, f->by.method, 0, &made);
    if (status == SME_OK && f->errors)
        status = infer(t, f, made);
    return take_fit(t, status, f->model, &made);
}

static void try_fit(solver by, data d, spec s, sme_status expected) {
    fail_each_allocation(fit, &(fitting){by, d.covariance, build(s), NULL}, expected);
}

START_TEST(each_method_on_each_family_with_inference) {
    spec s = random_model(_i / SOLVERS, 7, 0.5);
    fitting f = {general_solvers[_i % SOLVERS], random_data(60, s.p).covariance, build(s),
                 numbers(s.dimension)};
    fail_each_allocation(fit, &f, SME_OK);
}
END_TEST

START_TEST(each_method_on_a_sparse_system_from_the_rows) {
    data d = random_data(30, 49);
    d.covariance = covariance_from_rows(d);
    try_fit(general_solvers[_i], d, grid(7, 7), SME_OK);
}
END_TEST

START_TEST(the_methods_for_special_models) {
    data d = random_data(30, 6);
    try_fit((solver){sme_fit_mle, SME_DECOMPOSABLE}, d, grid(1, 6), SME_OK);
    try_fit((solver){sme_fit_mle, SME_COORDINATE_DESCENT}, d, cycle(6), SME_OK);
    try_fit((solver){sme_fit_mle, SME_JORDAN}, d, circular_autoregression(5, 2), SME_OK);
    try_fit((solver){sme_fit_sme, SME_JORDAN}, d, circular_autoregression(5, 2), SME_OK);
}
END_TEST

/* The last variable becomes a combination of the first `terms`. */
static data dependent_data(int p, int terms) {
    const int n = 20;
    double *rows = random_rows(n, p);
    for (double *row = rows; row < rows + n * p; row += p) {
        row[p - 1] = 0;
        for (int j = 0; j < terms; j++)
            row[p - 1] += row[j];
    }
    return data_of(rows, n, p, true);
}

START_TEST(each_method_refuses_dependent_variables) {
    spec s = cycle(6);
    add_edge(&s, 1, 5);
    for (int terms = 0; terms < 3; terms++)
        try_fit(general_solvers[_i], dependent_data(s.p, terms), s, SME_NOT_ESTIMABLE);
}
END_TEST

START_TEST(the_closed_form_refuses_dependent_variables) {
    try_fit((solver){sme_fit_sme, SME_JORDAN}, dependent_data(3, 2), cycle(3), SME_NOT_ESTIMABLE);
}
END_TEST

START_TEST(each_method_refuses_too_few_rows) {
    try_fit(general_solvers[_i], random_data(2, 5), cycle(5), SME_NOT_ESTIMABLE);
}
END_TEST

START_TEST(a_space_without_a_positive_definite_matrix) {
    term terms[] = {{0, 0, 0, 1}, {0, 1, 1, -1}, {1, 0, 1, 1}};
    try_fit((solver){sme_fit_mle, SME_AUTOMATIC}, random_data(9, 2),
            (spec){GENERAL, 2, 2, 3, terms}, SME_NOT_ESTIMABLE);
}
END_TEST

void add_fits_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, each_method_on_each_family_with_inference, 0, SOLVERS * FAMILIES);
    tcase_add_loop_test(tests, each_method_on_a_sparse_system_from_the_rows, 0, SOLVERS);
    tcase_add_test(tests, the_methods_for_special_models);
    tcase_add_loop_test(tests, each_method_refuses_dependent_variables, 0, SOLVERS);
    tcase_add_test(tests, the_closed_form_refuses_dependent_variables);
    tcase_add_loop_test(tests, each_method_refuses_too_few_rows, 0, SOLVERS);
    tcase_add_test(tests, a_space_without_a_positive_definite_matrix);
}
