#include "jobs/kinds/deviance_test.h"

#include "jobs/resampling.h"

#include <math.h>
#include <sme/inference.h>
#include <stdio.h>

/* With fewer effective rows than this for each variable, EM is regularised and the jackknife's
 * scaling is too large: in simulations of a chain with holes, no true model was rejected. */
#define ROWS_PER_VARIABLE 5

bool formulas_hold(const dataset *data) {
    return data->provenance.recipe.correlation == SME_CORRELATION_PEARSON &&
           data->provenance.recipe.transform != SME_TRANSFORM_NONPARANORMAL &&
           record_effective_n(&data->record) == (double)data->record.n;
}

job_cost jackknife_cost(const job_inputs *inputs, job_cost once, int p) {
    if (!takes_jackknife(inputs->data))
        return once;
    once.memory += resampling_memory(inputs, p) + 8.0 * 7 * p * p; /* two misfits and a factor */
    once.work = INFINITY; /* it reads all the rows, a hundred times */
    return once;
}

static bool jackknife(const deviance_test *test, sme_estimator estimator, unsigned flags,
                      double *errors, double *scaling, const job_inputs *inputs, problem *error) {
    sme_context *sme = inputs->work->sme;
    recipe_rows rows;
    sme_pipeline *pipeline = NULL;
    bool ok = recipe_rows_open(&rows, inputs, error);
    if (ok) {
        sme_status status =
            sme_pipeline_from_model(sme, rows.recipe, test->model, estimator, flags, &pipeline);
        if (status == SME_OK)
            status = sme_jackknife(sme, pipeline, test->larger, rows.kept.rows, errors, scaling);
        ok = kept_rows_check(&rows.kept, status, error);
    }
    sme_pipeline_free(pipeline);
    recipe_rows_close(&rows);
    return ok;
}

bool test_deviance(deviance_test *test, sme_estimator estimator, unsigned flags, double *errors,
                   const job_inputs *inputs, problem *error) {
    test->df = sme_deviance_df(test->model) - (test->larger ? sme_deviance_df(test->larger) : 0);
    test->effective_n = sme_covariance_effective_n(inputs->covariance);
    test->correction = NAN;
    sme_status status = isnan(test->deviance)
                            ? SME_OK
                            : sme_bartlett_factor(inputs->work->sme, inputs->covariance,
                                                  test->model, test->larger, &test->correction);
    if (!computation_check(inputs->work, status, NULL, error))
        return false;
    test->needs_scaling = !formulas_hold(inputs->data) && !isnan(test->correction);
    double scaling = NAN;
    if (takes_jackknife(inputs->data) && (errors || test->needs_scaling) &&
        !jackknife(test, estimator, flags, errors, test->needs_scaling ? &scaling : NULL, inputs,
                   error))
        return false;
    test->ignores_recipe = test->needs_scaling && !(scaling > 0);
    test->correction *= scaling > 0 ? scaling : 1;
    test->p_value = sme_chi_squared_tail(test->deviance / test->correction, test->df);
    return true;
}

static void warn_of_no_test(const deviance_test *test, int p, buffer *out) {
    char few_rows[200];
    snprintf(few_rows, sizeof few_rows,
             "There is no deviance test, because an effective n of %.3g is too small for %d "
             "variables. Add rows, or test fewer variables.",
             test->effective_n, p);
    json_warning(out, "no_test",
                 test->effective_n < p || !isnan(test->deviance)
                     ? few_rows
                     : "There is no deviance test. It needs a positive definite estimate, the "
                       "model's MLE, and a W that is not singular on the model's variables.");
}

static void warn_of_small_sample(const deviance_test *test, int p, buffer *out) {
    char detail[400];
    snprintf(detail, sizeof detail,
             "An effective n of %.3g is under %d for each of the %d variables. Under a recipe the "
             "deviance test then tends to reject too seldom, and with missing=em far too seldom, "
             "so a large p-value does not show that the model fits. Add rows, or prepare a data "
             "set of fewer variables.",
             test->effective_n, ROWS_PER_VARIABLE, p);
    json_warning(out, "approximate_test", detail);
}

void warn_of_test(const deviance_test *test, buffer *out) {
    int p = sme_model_vertex_count(test->model);
    if (test->df > 0 && isnan(test->p_value))
        warn_of_no_test(test, p, out);
    else if (test->ignores_recipe)
        json_warning(out, "approximate_test",
                     "The deviance test allows for the recipe only through the effective n, so it "
                     "may reject far more or fewer true models than its level says. To correct it "
                     "takes a jackknife, and either the data set has no rows, or the recipe or the "
                     "fit fails without a few of them.");
    else if (test->needs_scaling && test->effective_n < ROWS_PER_VARIABLE * p)
        warn_of_small_sample(test, p, out);
}
