#include "codec/fit_writer.h"

#include <math.h>
#include <sme/inference.h>

const char *const estimator_names[] = {[ESTIMATOR_SME] = "sme", [ESTIMATOR_MLE] = "mle", NULL};

void json_parameter(buffer *out, const char *name, double estimate, const double *error) {
    json_begin_object(out, NULL);
    json_string(out, "name", name);
    json_number(out, "estimate", estimate);
    if (error) {
        json_number(out, "std_error", *error);
        json_number(out, "z", estimate / *error);
        json_number(out, "p_value", erfc(fabs(estimate / *error) * M_SQRT1_2));
    }
    json_end_object(out);
}

static void write_parameters(buffer *out, const named_model *m, const double *theta,
                             const double *errors) {
    buffer name = {0};
    json_begin_array(out, "parameters");
    for (int u = 0; u < sme_model_dimension(m->model); u++) {
        name_parameter(m, u, &name);
        json_parameter(out, name.data, theta[u], errors ? &errors[u] : NULL);
    }
    json_end_array(out);
    out->failed |= name.failed;
    buffer_free(&name);
}

double partial_correlation(double k_ab, double k_aa, double k_bb) {
    return k_aa > 0 && k_bb > 0 ? -k_ab / (sqrt(k_aa) * sqrt(k_bb)) : NAN;
}

void json_entry_fields(buffer *out, const named_model *m, int entry, double concentration) {
    bool is_edge = entry >= sme_model_vertex_count(m->model);
    const char *names[2];
    const int *parameters;
    const double *coefficients;
    entry_names(m, entry, names);
    sme_model_terms(m->model, entry, &parameters, &coefficients);
    json_string(out, is_edge ? "from" : "name", names[0]);
    if (is_edge)
        json_string(out, "to", names[1]);
    json_number(out, "parameter", sme_model_has_basis(m->model) ? NAN : (double)parameters[0]);
    json_number(out, "concentration", concentration);
}

static void write_entries(buffer *out, const char *key, const named_model *m, const double *k,
                          int begin, int end) {
    json_begin_array(out, key);
    for (int entry = begin; entry < end; entry++) {
        int a;
        int b;
        sme_model_entry(m->model, entry, &a, &b);
        json_begin_object(out, NULL);
        json_entry_fields(out, m, entry, k[entry]);
        if (a != b)
            json_number(out, "partial_correlation", partial_correlation(k[entry], k[a], k[b]));
        json_end_object(out);
    }
    json_end_array(out);
}

double bic_of(double log_likelihood, int dimension, int64_t n) {
    return -2 * log_likelihood + dimension * log((double)n);
}

static void write_likelihood(buffer *out, const fitted_model *fitted, int64_t n) {
    double log_likelihood =
        fitted->flags & SME_SKIP_LIKELIHOOD ? NAN : sme_fit_log_likelihood(fitted->fit);
    int dimension = sme_model_dimension(fitted->model);
    if (fitted->flags & SME_SKIP_LIKELIHOOD)
        json_raw(out, "positive_definite", NULL);
    else
        json_bool(out, "positive_definite", !isnan(log_likelihood));
    json_number(out, "log_likelihood", log_likelihood);
    json_number(out, "aic", -2 * log_likelihood + 2 * dimension);
    json_number(out, "bic", bic_of(log_likelihood, dimension, n));
}

static void write_deviance(buffer *out, const fitted_model *fitted) {
    double p = sme_model_vertex_count(fitted->model);
    double df = p * (p + 1) / 2 - sme_model_dimension(fitted->model);
    json_number(out, "deviance", fitted->deviance);
    json_number(out, "df", df);
    json_number(out, "p_value", sme_chi_squared_tail(fitted->deviance, df));
}

static void write_inference_warnings(buffer *out, const fitted_model *fitted) {
    if (isnan(fitted->errors[0]))
        json_warning(out, "no_standard_errors",
                     !isnan(sme_fit_log_likelihood(fitted->fit))
                         ? "There are no standard errors, because the information matrix is "
                           "singular to working precision."
                         : "There are no standard errors, because the estimate is not positive "
                           "definite. Use the MLE.");
    if (fitted->flags & SME_STANDARDIZE)
        json_warning(out, "standardized_inference",
                     "The standard errors and tests treat the standard deviations that the data "
                     "were divided by as known.");
}

static void write_warnings(buffer *out, const fitted_model *fitted, const name_table *names) {
    json_begin_array(out, "warnings");
    if (!(fitted->flags & SME_SKIP_LIKELIHOOD) && isnan(sme_fit_log_likelihood(fitted->fit)))
        json_warning(out, "not_positive_definite",
                     "The score matching estimate is not positive definite, so it has no "
                     "likelihood. It is returned unrepaired. The MLE is positive definite: ask "
                     "for it with \"estimator\": \"mle\".");
    if (sme_fit_residual(fitted->fit) > 1e-9)
        json_warning(out, "ill_conditioned",
                     "The estimate comes from a closed form, but some variables are so nearly "
                     "collinear that rounding leaves a residual above 1e-9.");
    int count = 0;
    const int *suspects = sme_fit_nearly_singular(fitted->fit, &count);
    if (count > 0)
        json_warning_about(
            out, "nearly_singular",
            "The system is nearly singular: these variables are almost linear combinations of "
            "each other, so a small change in the data changes their estimates greatly. Leave "
            "one out, or add rows.",
            names, count, suspects);
    if (fitted->errors)
        write_inference_warnings(out, fitted);
    json_end_array(out);
}

void json_fit(buffer *out, const char *key, const fitted_model *fitted, const name_table *names,
              int64_t n) {
    const sme_fit *fit = fitted->fit;
    int p = sme_model_vertex_count(fitted->model);
    json_begin_object(out, key);
    json_string(out, "estimator", estimator_names[fitted->estimator]);
    json_number(out, "n", (double)n);
    json_number(out, "p", p);
    json_number(out, "dimension", sme_model_dimension(fitted->model));
    json_bool(out, "standardized", fitted->flags & SME_STANDARDIZE);
    json_number(out, "score", sme_fit_score(fit));
    write_likelihood(out, fitted, n);
    if (fitted->errors)
        write_deviance(out, fitted);
    json_string(out, "method", sme_method_name(sme_fit_method(fit)));
    json_number(out, "iterations", sme_fit_iterations(fit));
    json_number(out, "residual", sme_fit_residual(fit));
    write_warnings(out, fitted, names);

    named_model m;
    if (named_model_open(&m, fitted->model, names)) {
        const double *k = sme_fit_concentration(fit);
        write_parameters(out, &m, sme_fit_parameters(fit), fitted->errors);
        write_entries(out, "vertices", &m, k, 0, p);
        write_entries(out, "edges", &m, k, p, sme_model_entry_count(fitted->model));
    } else {
        out->failed = true;
    }
    named_model_close(&m);
    json_end_object(out);
}
