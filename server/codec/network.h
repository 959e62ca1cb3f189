/* The vertices, edges and parameters of a job's result, as columns. Exports are written from it. */
#ifndef SMED_CODEC_NETWORK_H
#define SMED_CODEC_NETWORK_H

#include "util/names.h"

/* In the order of an export's columns. */
typedef enum {
    FIGURE_PARAMETER,
    FIGURE_CONCENTRATION,
    FIGURE_PARTIAL_CORRELATION,
    FIGURE_LINEAR,
    FIGURE_MEAN_DIRECTION,
    FIGURE_FREQUENCY,
    FIGURE_LOWER,
    FIGURE_UPPER,
    FIGURE_ESTIMATE,
    FIGURE_STD_ERROR,
    FIGURE_Z,
    FIGURE_P_VALUE,
    FIGURE_COUNT
} figure;

extern const char *const figure_names[FIGURE_COUNT]; /* as in the JSON */

typedef struct {
    size_t count;
    bool has[FIGURE_COUNT];
    buffer columns[FIGURE_COUNT]; /* of doubles; the rows past a column's end are NaN */
} figure_table;

typedef struct {
    int from, to; /* vertices */
} edge_ends;

/* A zeroed network is empty. */
typedef struct {
    bool has_graph;
    bool failed;      /* an allocation, other than of the buffers below */
    name_table names; /* of the vertices */
    figure_table vertices, edges, parameters;
    buffer ends;            /* an edge_ends for each edge */
    buffer parameter_names; /* each with its NUL */
} network;

void figure_set(figure_table *table, figure which, size_t row, double value);

/* NaN where there is none. */
double figure_get(const figure_table *table, figure which, size_t row);

static inline edge_ends network_edge(const network *self, size_t edge) {
    return ((const edge_ends *)(const void *)self->ends.data)[edge];
}

/* Gives each vertex and edge the figures of its parameter, as the exports show them. */
void network_join_parameters(network *self);

/* Whether some allocation has failed. */
bool network_failed(const network *self);
void network_free(network *self);

#endif
