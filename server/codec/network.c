#include "codec/network.h"

#include <math.h>

const char *const figure_names[FIGURE_COUNT] = {
    [FIGURE_PARAMETER] = "parameter",
    [FIGURE_CONCENTRATION] = "concentration",
    [FIGURE_PARTIAL_CORRELATION] = "partial_correlation",
    [FIGURE_LINEAR] = "linear",
    [FIGURE_MEAN_DIRECTION] = "mean_direction",
    [FIGURE_ESTIMATE] = "estimate",
    [FIGURE_STD_ERROR] = "std_error",
    [FIGURE_Z] = "z",
    [FIGURE_P_VALUE] = "p_value",
    [FIGURE_FREQUENCY] = "frequency",
    [FIGURE_LOWER] = "lower",
    [FIGURE_UPPER] = "upper",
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

bool network_failed(const network *self) {
    bool failed = self->ends.failed || self->parameter_names.failed;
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
