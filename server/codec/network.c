#include "codec/network.h"

#include <math.h>

const char *const figure_names[FIGURE_COUNT] = {
    [FIGURE_PARAMETER] = "parameter",
    [FIGURE_CONCENTRATION] = "concentration",
    [FIGURE_PARTIAL_CORRELATION] = "partial_correlation",
    [FIGURE_LINEAR] = "linear",
    [FIGURE_MEAN_DIRECTION] = "mean_direction",
    [FIGURE_FREQUENCY] = "frequency",
    [FIGURE_LOWER] = "lower",
    [FIGURE_UPPER] = "upper",
    [FIGURE_ESTIMATE] = "estimate",
    [FIGURE_STD_ERROR] = "std_error",
    [FIGURE_Z] = "z",
    [FIGURE_P_VALUE] = "p_value",
};

void figure_set(figure_table *table, figure which, size_t row, double value) {
    buffer *column = &table->columns[which];
    table->has[which] = true;
    while (column->length <= row * sizeof value && !column->failed)
        buffer_append(column, &(double){NAN}, sizeof value);
    if (!column->failed)
        memcpy(column->data + row * sizeof value, &value, sizeof value);
}

double figure_get(const figure_table *table, figure which, size_t row) {
    const buffer *column = &table->columns[which];
    double value = NAN;
    if (row < column->length / sizeof value)
        memcpy(&value, column->data + row * sizeof value, sizeof value);
    return value;
}

/* With no edges there is no row to tell the columns by, and a table should not change its shape. */
static void complete_edge_columns(network *net) {
    bool *has = net->edges.has;
    if (net->edges.count > 0)
        return;
    has[FIGURE_PARAMETER] = net->vertices.has[FIGURE_PARAMETER];
    has[FIGURE_CONCENTRATION] = net->vertices.has[FIGURE_CONCENTRATION];
    has[FIGURE_PARTIAL_CORRELATION] = has[FIGURE_CONCENTRATION];
}

/* Gives each row the figures of its parameter. The estimate would repeat a concentration. */
static void join_parameters(figure_table *table, const figure_table *parameters) {
    figure first = table->has[FIGURE_CONCENTRATION] ? FIGURE_STD_ERROR : FIGURE_ESTIMATE;
    for (figure f = first; f <= FIGURE_P_VALUE && table->has[FIGURE_PARAMETER]; f++) {
        table->has[f] |= parameters->has[f];
        for (size_t row = 0; row < table->count && parameters->has[f]; row++) {
            double u = figure_get(table, FIGURE_PARAMETER, row);
            if (u >= 0 && u < (double)parameters->count)
                figure_set(table, f, row, figure_get(parameters, f, (size_t)u));
        }
    }
}

void network_join_parameters(network *self) {
    complete_edge_columns(self);
    join_parameters(&self->vertices, &self->parameters);
    join_parameters(&self->edges, &self->parameters);
}

bool network_failed(const network *self) {
    bool failed = self->failed || self->ends.failed || self->parameter_names.failed;
    for (figure f = 0; f < FIGURE_COUNT; f++)
        failed |= self->vertices.columns[f].failed || self->edges.columns[f].failed ||
                  self->parameters.columns[f].failed;
    return failed;
}

void network_free(network *self) {
    for (figure f = 0; f < FIGURE_COUNT; f++) {
        buffer_free(&self->vertices.columns[f]);
        buffer_free(&self->edges.columns[f]);
        buffer_free(&self->parameters.columns[f]);
    }
    names_free(&self->names);
    buffer_free(&self->ends);
    buffer_free(&self->parameter_names);
}
