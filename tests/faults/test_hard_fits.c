/* The parts of the estimators that only hard problems reach. */
#include "fit/conditionals.h"

#include "faults/trial.h"

typedef struct {
    sme_estimator estimator;
    const sme_covariance *covariance;
    const sme_model *model;
} fitting;

static sme_status fit(trial *t, const void *inputs) {
    const fitting *f = inputs;
    sme_fit *made;
    sme_status status = f->estimator(t->context, f->covariance, f->model, SME_AUTOMATIC, 0, &made);
    return take_fit(t, status, f->model, &made);
}

START_TEST(a_hub_of_low_rank) {
    spec s = independence(120);
    for (int v = 1; v < s.p; v++)
        add_edge(&s, 0, v);
    fitting f = {sme_fit_sme, random_data(10, s.p).covariance, build(s)};
    fail_each_allocation(fit, &f, SME_OK);
}
END_TEST

START_TEST(a_clique_with_too_few_rows) {
    spec s = cycle(8);
    add_edge(&s, 0, 2);
    fitting f = {sme_fit_mle, random_data(3, s.p).covariance, build(s)};
    fail_each_allocation(fit, &f, SME_NOT_ESTIMABLE);
}
END_TEST

static sme_status assemble_at_mle(sme_context *within, const sme_problem *problem, unsigned flags,
                                  sme_fit *out) {
    sme_objective objective;
    sme_system hessian = {0};
    sme_fit *mle = NULL;
    sme_status status = sme_objective_open(within, problem, &objective);
    if (status == SME_OK)
        status = sme_fit_mle(within, problem->sample.covariance, problem->model, SME_AUTOMATIC,
                             flags, &mle);
    if (status == SME_OK)
        status = sme_objective_evaluate(within, &objective, sme_fit_parameters(mle));
    if (status == SME_OK)
        status = sme_objective_differentiate(within, &objective);
    if (status == SME_OK)
        status = sme_assemble_conditionals(within, &objective, &hessian);
    for (int u = 0; status == SME_OK && u < hessian.order; u++)
        out->parameters[u] = hessian.scale[u];
    sme_system_close(&hessian);
    sme_fit_free(mle);
    sme_objective_close(&objective);
    return status;
}

static sme_status assemble(sme_context *within, const sme_covariance *covariance,
                           const sme_model *model, sme_method method, unsigned flags,
                           sme_fit **out) {
    return sme_estimate(within, covariance, model, method, flags, assemble_at_mle, out);
}

START_TEST(the_conditional_preconditioner) {
    double *rows = random_rows(30, 5);
    for (size_t i = 0; i < 30; i++)
        rows[i * 5 + 1] = rows[i * 5] + 0.01 * rows[i * 5 + 1];
    fitting f = {assemble, data_of(rows, 30, 5, true).covariance, build(grid(1, 5))};
    fail_each_allocation(fit, &f, SME_OK);
}
END_TEST

void add_hard_fits_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, a_hub_of_low_rank);
    tcase_add_test(tests, a_clique_with_too_few_rows);
    tcase_add_test(tests, the_conditional_preconditioner);
}
