/* K in the Matrix Market format: its lower triangle, with indices from 1. */
#include "codec/export.h"
#include "codec/export_text.h"
#include "codec/json_writer.h"

#include <math.h>

static bool has_concentrations(const figure_table *table) {
    size_t row = 0;
    while (row < table->count && isfinite(figure_get(table, FIGURE_CONCENTRATION, row)))
        row++;
    return row == table->count;
}

static void write_line(buffer *out, double row, double column, double value) {
    append_number(out, row);
    APPEND(out, " ");
    append_number(out, column);
    APPEND(out, " ");
    append_number(out, value);
    APPEND(out, "\n");
}

/* The format has no names. As JSON strings they stay within their comment lines. */
static void write_names(buffer *out, const name_table *names) {
    for (int v = 0; v < names->count; v++) {
        APPEND(out, "% ");
        append_number(out, v + 1);
        APPEND(out, ":");
        json_string(out, NULL, names_get(names, v));
        APPEND(out, "\n");
    }
}

bool export_matrix_market(buffer *out, const network *net, problem *error) {
    int p = net->names.count;
    if (p == 0 || !has_concentrations(&net->vertices) || !has_concentrations(&net->edges))
        return fail(error, INVALID_REQUEST,
                    "This result has no concentration matrix, which is what mtx holds. Its edges "
                    "can be had as csv, graphml or dot.");
    APPEND(out, "%%MatrixMarket matrix coordinate real symmetric\n");
    write_names(out, &net->names);
    write_line(out, p, p, (double)(p + net->edges.count));
    for (int v = 0; v < p; v++)
        write_line(out, v + 1, v + 1, figure_get(&net->vertices, FIGURE_CONCENTRATION, v));
    for (size_t edge = 0; edge < net->edges.count; edge++) {
        edge_ends ends = network_edge(net, edge);
        write_line(out, fmax(ends.from, ends.to) + 1, fmin(ends.from, ends.to) + 1,
                   figure_get(&net->edges, FIGURE_CONCENTRATION, edge));
    }
    return true;
}
