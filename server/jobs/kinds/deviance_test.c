#include "jobs/kinds/deviance_test.h"

#include "jobs/resampling.h"

#include <math.h>
#include <sme/inference.h>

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
    test->correction = NAN;
    sme_status status = isnan(test->deviance)
                            ? SME_OK
                            : sme_bartlett_factor(inputs->work->sme, inputs->covariance,
                                                  test->model, test->larger, &test->correction);
    if (!computation_check(inputs->work, status, NULL, error))
        return false;
    bool needs_scaling = !formulas_hold(inputs->data) && !isnan(test->correction);
    double scaling = NAN;
    if (takes_jackknife(inputs->data) && (errors || needs_scaling) &&
        !jackknife(test, estimator, flags, errors, needs_scaling ? &scaling : NULL, inputs, error))
        return false;
    test->ignores_recipe = needs_scaling && !(scaling > 0);
    test->correction *= scaling > 0 ? scaling : 1;
    test->p_value = sme_chi_squared_tail(test->deviance / test->correction, test->df);
    return true;
}

void warn_of_test(const deviance_test *test, buffer *out) {
    if (test->ignores_recipe)
        json_warning(out, "approximate_test",
                     "The deviance test allows for the recipe only through the effective n, so it "
                     "may reject far more or fewer true models than its level says. To correct it "
                     "takes a jackknife, and either the data set has no rows, or the recipe or the "
                     "fit fails without a few of them.");
}
