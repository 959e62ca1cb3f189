#include "jobs/kinds/gaussian.h"

#include "jobs/kinds/fit_entries.h"

#include <math.h>
#include <sme/inference.h>
#include <stdio.h>

const char *const estimator_names[] = {[ESTIMATOR_SME] = "sme", [ESTIMATOR_MLE] = "mle", NULL};

static const struct {
    sme_estimator fit;
    const char *information; /* that its standard errors come from */
} estimators[] = {
    [ESTIMATOR_SME] = {sme_fit_sme, "godambe"},
    [ESTIMATOR_MLE] = {sme_fit_mle, "fisher"},
};

sme_estimator estimator_function(estimator which) {
    return estimators[which].fit;
}

bool fit_model_with(fitted_model *fitted, const job_inputs *inputs, problem *error) {
    fitted_model *f = fitted;
    /* Inference must know whether K is positive definite. */
    unsigned flags = f->errors ? f->flags & ~(unsigned)SME_SKIP_LIKELIHOOD : f->flags;
    sme_status status = estimators[f->estimator].fit(inputs->work->sme, inputs->covariance,
                                                     f->model, SME_AUTOMATIC, flags, &f->fit);
    return computation_check(inputs->work, status, &inputs->data->names, error);
}

static void describe_likelihood(fit_record *record, const fitted_model *fitted,
                                const sme_covariance *covariance) {
    bool skipped = fitted->flags & SME_SKIP_LIKELIHOOD;
    double log_likelihood = skipped ? NAN : sme_fit_log_likelihood(fitted->fit);
    int dimension = sme_model_dimension(fitted->model);
    record->parts |= FIT_LIKELIHOOD;
    record->positive_definite = skipped ? NOT_KNOWN : truth_of(!isnan(log_likelihood));
    record->log_likelihood = log_likelihood;
    record->aic = sme_aic(log_likelihood, dimension);
    record->bic = sme_bic(covariance, log_likelihood, dimension);
}

static void warn_of_approximation(const sme_fit *fit, buffer *out) {
    double gap = sme_fit_likelihood_gap(fit);
    char bound[80] = "no bound is proved on how far its log-likelihood is below the maximum";
    if (isfinite(gap))
        snprintf(bound, sizeof bound, "its log-likelihood is within %.2g of the maximum",
                 1.05 * gap); /* so that two digits never round it down */
    char detail[500];
    snprintf(detail, sizeof detail,
             "This is a positive definite estimate on the way to the MLE, and not the MLE, which "
             "rounding or the limit on work put out of reach. Its residual is %.1e, and %s. "
             "/v1/fits works longer on the same model, and returns only the MLE.",
             sme_fit_residual(fit), bound);
    json_warning(out, "approximate_mle", detail);
}

static void warn_of_estimate(fit_record *record, const sme_fit *fit, const name_table *names) {
    buffer *out = &record->warnings;
    if (record->positive_definite == KNOWN_FALSE)
        json_warning(out, "not_positive_definite",
                     "The score matching estimate is not positive definite, so it has no "
                     "likelihood. It is returned unrepaired. The MLE is positive definite: ask "
                     "for it with \"estimator\": \"mle\".");
    if (sme_fit_is_approximate(fit))
        warn_of_approximation(fit, out);
    else if (sme_fit_residual(fit) > 1e-9)
        json_warning(out, "ill_conditioned",
                     "The estimate comes from a closed form, but some variables are so nearly "
                     "collinear that rounding leaves a residual above 1e-9.");
    int count = 0;
    const int *suspects = sme_fit_nearly_singular(fit, &count);
    if (count > 0)
        json_warning_about(
            out, "nearly_singular",
            "The system is nearly singular: these variables are almost linear combinations of "
            "each other, so a small change in the data changes their estimates greatly. Leave "
            "one out, or add rows.",
            names, count, suspects);
}

static const char *explain_missing_errors(const fitted_model *fitted) {
    if (fitted->jackknifed)
        return "There are no standard errors, because the jackknife found a few rows without "
               "which the recipe fails or the model has no estimate. Add rows, or use "
               "/v1/bootstraps.";
    return isnan(sme_fit_log_likelihood(fitted->fit))
               ? "There are no standard errors, because the estimate is not positive definite. "
                 "Use the MLE."
               : "There are no standard errors, because the information matrix is singular to "
                 "working precision.";
}

static void describe_inference(fit_record *record, const fitted_model *fitted) {
    record->parts |= FIT_DEVIANCE;
    record->deviance = fitted->deviance;
    const deviance_test *test = &fitted->test;
    record->df = test->df;
    record->correction = test->correction;
    if (test->deviance > 0) /* the SME's deviance exceeds the MLE's, which is the one to test */
        record->correction *= fitted->deviance / test->deviance;
    record->p_value = test->p_value;
    warn_of_test(test, &record->warnings);
    buffer_append_text(&record->standard_errors, fitted->jackknifed
                                                     ? "jackknife"
                                                     : estimators[fitted->estimator].information);
    if (isnan(fitted->errors[0]))
        json_warning(&record->warnings, "no_standard_errors", explain_missing_errors(fitted));
    if (sme_fit_is_standardized(fitted->fit))
        json_warning(&record->warnings, "standardized_inference",
                     fitted->jackknifed
                         ? "The deviance test treats the standard deviations that the data were "
                           "divided by as known."
                         : "The standard errors and tests treat the standard deviations that the "
                           "data were divided by as known.");
}

static void describe_parameters(fit_record *record, const fitted_model *fitted,
                                const name_table *names) {
    named_model named;
    buffer name = {0};
    record->net.failed |= !named_model_open(&named, fitted->model, names);
    for (int u = 0; u < sme_model_dimension(fitted->model) && !record->net.failed; u++) {
        name_parameter(&named, u, &name);
        describe_parameter(record, &name, sme_fit_parameters(fitted->fit)[u],
                           fitted->errors ? &fitted->errors[u] : NULL);
    }
    buffer_free(&name);
    named_model_close(&named);
}

void describe_gaussian_fit(fit_record *record, const fitted_model *fitted,
                           const job_inputs *inputs) {
    const sme_fit *fit = fitted->fit;
    const sme_model *model = fitted->model;
    const name_table *names = &inputs->data->names;
    record->parts = FIT_ESTIMATE;
    buffer_append_text(&record->estimator, estimator_names[fitted->estimator]);
    buffer_append_text(&record->method, sme_method_name(sme_fit_method(fit)));
    record->n = (double)inputs->data->record.n;
    record->effective_n = sme_covariance_effective_n(inputs->covariance);
    record->dimension = sme_model_dimension(model);
    record->standardized = truth_of(sme_fit_is_standardized(fit));
    record->score = sme_fit_score(fit);
    record->iterations = sme_fit_iterations(fit);
    record->residual = sme_fit_residual(fit);
    describe_likelihood(record, fitted, inputs->covariance);
    warn_of_estimate(record, fit, names);
    if (fitted->errors)
        describe_inference(record, fitted);
    describe_variables(record, names, sme_model_vertex_count(model), sme_model_variables(model));
    describe_parameters(record, fitted, names);
    describe_graph(record, model, sme_fit_concentration(fit), 1);
}
