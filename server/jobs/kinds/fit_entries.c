#include "jobs/kinds/fit_entries.h"

#include <math.h>
#include <sme/inference.h>

void describe_variables(fit_record *record, const name_table *names, int count,
                        const int *columns) {
    network *net = &record->net;
    problem error = {0}; /* the names are a data set's, so only memory can fail */
    for (int v = 0; v < count && !net->failed; v++) {
        const char *name = names_get(names, columns[v]);
        net->failed = !names_add(&net->names, name, strlen(name), &error);
    }
    problem_clear(&error);
    record->p = count;
}

void describe_parameter(fit_record *record, const buffer *name, double estimate,
                        const double *error) {
    figure_table *table = &record->net.parameters;
    size_t row = table->count++;
    record->net.failed |= name->failed;
    if (!name->failed)
        buffer_append(&record->net.parameter_names, name->data, name->length + 1);
    figure_set(table, FIGURE_ESTIMATE, row, estimate);
    if (!error)
        return;
    double z = *error > 0 ? estimate / *error : NAN; /* a fixed parameter has no test */
    figure_set(table, FIGURE_STD_ERROR, row, *error);
    figure_set(table, FIGURE_Z, row, z);
    figure_set(table, FIGURE_P_VALUE, row, sme_wald_p_value(z));
}

void describe_graph(fit_record *record, const sme_model *model, const double *k, double edge_sign) {
    network *net = &record->net;
    net->has_graph = true;
    for (int entry = 0; entry < sme_model_entry_count(model); entry++) {
        edge_ends ends;
        const int *parameters;
        const double *coefficients;
        sme_model_entry(model, entry, &ends.from, &ends.to);
        sme_model_terms(model, entry, &parameters, &coefficients);
        figure_table *table = ends.from == ends.to ? &net->vertices : &net->edges;
        size_t row = table->count++;
        figure_set(table, FIGURE_PARAMETER, row,
                   sme_model_has_basis(model) ? NAN : (double)parameters[0]);
        figure_set(table, FIGURE_CONCENTRATION, row, k[entry]);
        if (ends.from == ends.to)
            continue;
        buffer_append(&net->ends, &ends, sizeof ends);
        figure_set(table, FIGURE_PARTIAL_CORRELATION, row,
                   sme_partial_correlation(edge_sign * k[entry], k[ends.from], k[ends.to]));
    }
}
