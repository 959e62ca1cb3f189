/* Graphviz's DOT, styled so that it can be drawn as it is. */
#include "codec/export.h"
#include "codec/export_text.h"

#include <math.h>

static const escapes in_id = {"\"\\", (const char *const[]){"\\\"", "\\\\"}};

/* Graphviz reads a label again, for entities and for sequences such as \N. */
static const escapes in_label = {"\"\\&\n", (const char *const[]){"\\\"", "\\\\", "&amp;", "\\n"}};

static void write_name(buffer *out, const char *before, const char *name, const escapes *rules) {
    APPEND(out, before, "\"");
    append_escaped(out, name, rules);
    APPEND(out, "\"");
}

/* In quotes, since a bare number may not have an exponent. */
static void write_attribute(buffer *out, const char *name, double value) {
    if (!isfinite(value))
        return;
    APPEND(out, " ", name, "=\"");
    append_number(out, value);
    APPEND(out, "\"");
}

static void end_statement(buffer *out, const figure_table *table, size_t row) {
    for (figure f = 0; f < FIGURE_COUNT; f++)
        write_attribute(out, figure_names[f], figure_get(table, f, row));
    APPEND(out, " ];\n");
}

/* The width is that of the partial correlation, or else of a bootstrap's frequency. */
static void write_style(buffer *out, const figure_table *edges, size_t edge) {
    double partial = figure_get(edges, FIGURE_PARTIAL_CORRELATION, edge);
    double strength =
        isnan(partial) ? figure_get(edges, FIGURE_FREQUENCY, edge) / 2 : fmin(fabs(partial), 1);
    write_attribute(out, "penwidth", round(50 + 800 * strength) / 100);
    if (!isnan(partial))
        APPEND(out, partial < 0 ? " color=\"#d55e00\" style=dashed" : " color=\"#0072b2\"");
}

bool export_dot(buffer *out, const network *net, problem *error) {
    (void)error;
    APPEND(out, "graph smed {\n  overlap=false;\n");
    for (int v = 0; v < net->names.count; v++) {
        write_name(out, "  ", names_get(&net->names, v), &in_id);
        write_name(out, " [ label=", names_get(&net->names, v), &in_label);
        end_statement(out, &net->vertices, v);
    }
    for (size_t edge = 0; edge < net->edges.count; edge++) {
        edge_ends ends = network_edge(net, edge);
        write_name(out, "  ", names_get(&net->names, ends.from), &in_id);
        write_name(out, " -- ", names_get(&net->names, ends.to), &in_id);
        APPEND(out, " [");
        write_style(out, &net->edges, edge);
        end_statement(out, &net->edges, edge);
    }
    APPEND(out, "}\n");
    return true;
}
