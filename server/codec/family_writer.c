#include "codec/family_writer.h"

#include <math.h>

bool named_family_open(named_model *graph, const family_model *model, const name_table *names) {
    *graph = (named_model){0};
    return !model->graph || named_model_open(graph, model->graph, names);
}

void name_statistic(const family_model *model, const named_model *graph, int u, buffer *name) {
    name->length = 0;
    if (!model->graph) {
        buffer_append_text(name, model->statistics[u]);
    } else if (u < sme_model_dimension(model->graph)) {
        name_parameter(graph, u, name);
    } else {
        const char *names[2];
        entry_names(graph, u - sme_model_dimension(model->graph), names);
        buffer_append_text(name, "linear(");
        buffer_append_text(name, names[0]);
        buffer_append_text(name, ")");
    }
}

/* The fields that a model and its fit share. */
static void write_kind(buffer *out, const family_model *model) {
    if (model->graph)
        json_string(out, "family", family_names[model->kind - SME_TRUNCATED_GAUSSIAN]);
    json_string(out, "domain", domain_names[model->domain]);
    if (model->domain == SME_POSITIVE)
        json_string(out, "weight", model->weight ? model->weight : "x^2");
}

static void write_statistics(buffer *out, const family_model *model, const name_table *names) {
    int p;
    const int *variables = sme_family_variables(model->family, &p);
    json_names(out, "variables", names, p, variables);
    json_begin_array(out, "statistics");
    for (int u = 0; u < model->statistic_count; u++)
        json_string(out, NULL, model->statistics[u]);
    json_end_array(out);
    if (model->base)
        json_string(out, "base", model->base);
}

void json_family(buffer *out, const char *key, const family_model *model, const name_table *names) {
    if (model->graph && model->kind == SME_GAUSSIAN) {
        json_model(out, key, model->graph, names);
        return;
    }
    json_begin_object(out, key);
    write_kind(out, model);
    if (model->graph) {
        json_bool(out, "location", model->location);
        json_model_fields(out, model->graph, names);
    } else {
        write_statistics(out, model, names);
    }
    json_end_object(out);
}

static void write_parameters(buffer *out, const fitted_family *fitted, const named_model *graph) {
    const double *theta = sme_family_fit_parameters(fitted->fit);
    const double *errors = sme_family_fit_errors(fitted->fit);
    buffer name = {0};
    json_begin_array(out, "parameters");
    for (int u = 0; u < sme_family_dimension(fitted->model.family); u++) {
        name_statistic(&fitted->model, graph, u, &name);
        json_parameter(out, name.data, theta[u], errors ? &errors[u] : NULL);
    }
    json_end_array(out);
    out->failed |= name.failed;
    buffer_free(&name);
}

static double entry_value(const fitted_family *fitted, int entry) {
    const int *parameters;
    const double *coefficients;
    sme_model_terms(fitted->model.graph, entry, &parameters, &coefficients);
    return sme_family_fit_parameters(fitted->fit)[parameters[0]];
}

static void write_vertices(buffer *out, const fitted_family *fitted, const named_model *graph) {
    const double *directions = sme_family_fit_directions(fitted->fit);
    const double *linear =
        sme_family_fit_parameters(fitted->fit) + sme_model_dimension(graph->model);
    json_begin_array(out, "vertices");
    for (int v = 0; v < sme_model_vertex_count(graph->model); v++) {
        json_begin_object(out, NULL);
        json_entry_fields(out, graph, v, entry_value(fitted, v));
        if (directions)
            json_number(out, "mean_direction", directions[v]);
        else if (fitted->model.location)
            json_number(out, "linear", linear[v]);
        json_end_object(out);
    }
    json_end_array(out);
}

/* Near its mode the sine model is a Gaussian with K_aa = kappa_a and K_ab = -lambda_ab. */
static void write_edges(buffer *out, const fitted_family *fitted, const named_model *graph) {
    double sign = fitted->model.kind == SME_VON_MISES ? -1 : 1;
    json_begin_array(out, "edges");
    for (int e = sme_model_vertex_count(graph->model); e < sme_model_entry_count(graph->model);
         e++) {
        int a;
        int b;
        sme_model_entry(graph->model, e, &a, &b);
        json_begin_object(out, NULL);
        json_entry_fields(out, graph, e, entry_value(fitted, e));
        json_number(out, "partial_correlation",
                    partial_correlation(sign * entry_value(fitted, e), entry_value(fitted, a),
                                        entry_value(fitted, b)));
        json_end_object(out);
    }
    json_end_array(out);
}

static void write_doubts(buffer *out, unsigned doubts) {
    if (doubts & SME_NEARLY_DEPENDENT)
        json_warning(out, "nearly_singular",
                     "The statistics are so nearly dependent that rounding may have cost the "
                     "estimates most of their digits. If they are powers of a variable that is far "
                     "from 0, write them as powers of (x - c), with c near its mean.");
    if (doubts & SME_LARGE_ANGLES)
        json_warning(out, "large_angles",
                     "Some angles are larger than 2 pi. They were read as radians: if they are "
                     "degrees, multiply them by pi / 180 and upload them again.");
    if (doubts & SME_BOUNDARY_WEIGHT)
        json_warning(out, "boundary_weight",
                     "The weight is not 0 at 0, so the estimate is biased unless the density "
                     "itself vanishes there. Use a weight such as x^2 or x.");
    if (doubts & SME_FLAT_VARIABLE)
        json_warning(out, "flat_variable",
                     "No expression holds one of the model's variables, so the density is flat in "
                     "it and cannot be normalised.");
}

static bool lacks_an_error(const fitted_family *fitted) {
    const double *errors = sme_family_fit_errors(fitted->fit);
    bool lacks = false;
    for (int u = 0; errors && u < sme_family_dimension(fitted->model.family); u++)
        lacks |= isnan(errors[u]);
    return lacks;
}

static void write_warnings(buffer *out, const fitted_family *fitted) {
    json_begin_array(out, "warnings");
    write_doubts(out, sme_family_fit_doubts(fitted->fit));
    if (fitted->tests_definiteness && !fitted->positive_definite)
        json_warning(out, "not_positive_definite",
                     "K is not positive definite, and is returned unrepaired. The density can "
                     "still be normalised if x'Kx > 0 for every non-negative x other than 0.");
    if (lacks_an_error(fitted))
        json_warning(out, "no_standard_errors",
                     "Some standard errors are missing, because the rows show no spread from "
                     "which to estimate them.");
    if (fitted->likelihood_asked)
        json_warning(out, "no_likelihood",
                     "A family's fit has no likelihood, because score matching never finds the "
                     "normalising constant. Compare such models by their scores.");
    json_end_array(out);
}

static void write_likelihood(buffer *out, const fitted_family *fitted) {
    if (fitted->tests_definiteness)
        json_bool(out, "positive_definite", fitted->positive_definite);
    else
        json_raw(out, "positive_definite", NULL);
    json_raw(out, "log_likelihood", NULL);
    json_raw(out, "aic", NULL);
    json_raw(out, "bic", NULL);
}

void json_family_fit(buffer *out, const fitted_family *fitted, const name_table *names, int64_t n) {
    const family_model *model = &fitted->model;
    int p;
    const int *variables = sme_family_variables(model->family, &p);
    json_begin_object(out, NULL);
    json_string(out, "estimator", estimator_names[ESTIMATOR_SME]);
    write_kind(out, model);
    json_number(out, "n", (double)n);
    json_number(out, "p", p);
    json_number(out, "dimension", sme_family_dimension(model->family));
    json_bool(out, "standardized", false);
    json_number(out, "score", sme_family_fit_score(fitted->fit));
    json_string(out, "method", sme_method_name(SME_CHOLESKY));
    json_number(out, "iterations", 0);
    json_number(out, "residual", sme_family_fit_residual(fitted->fit));
    write_warnings(out, fitted);

    named_model graph;
    out->failed |= !named_family_open(&graph, model, names);
    if (!out->failed)
        write_parameters(out, fitted, &graph);
    if (model->graph) {
        write_likelihood(out, fitted);
        write_vertices(out, fitted, &graph);
        write_edges(out, fitted, &graph);
    } else {
        json_names(out, "variables", names, p, variables);
    }
    named_model_close(&graph);
    json_end_object(out);
}
