/* CSV, quoted as in RFC 4180. */
#include "codec/export.h"
#include "codec/export_text.h"

#include <math.h>

static const escapes in_quotes = {"\"", (const char *const[]){"\"\""}};

/* A spreadsheet evaluates a cell that begins with one of these, quoted or not, and may trim spaces
 * first. An apostrophe before it keeps it text. A name's own apostrophe gets one too, so that
 * dropping one always gives the name back. */
static bool needs_apostrophe(const char *name) {
    static const char *const openers[] = {"=", "+", "-", "@", "＝", "＋", "－", "＠", NULL};
    if (*name && strchr("'\t\r\n", *name))
        return true;
    name += strspn(name, " \t\r\n");
    for (const char *const *opener = openers; *opener; opener++)
        if (strncmp(name, *opener, strlen(*opener)) == 0)
            return true;
    return false;
}

static void write_name(buffer *out, const char *name) {
    APPEND(out, needs_apostrophe(name) ? "\"'" : "\"");
    append_escaped(out, name, &in_quotes);
    APPEND(out, "\"");
}

static void write_header(buffer *out, const char *start, const figure_table *table) {
    APPEND(out, start);
    for (figure f = 0; f < FIGURE_COUNT; f++)
        if (table->has[f])
            APPEND(out, ",", figure_names[f]);
    APPEND(out, "\n");
}

static void end_row(buffer *out, const figure_table *table, size_t row) {
    for (figure f = 0; f < FIGURE_COUNT; f++) {
        double value = figure_get(table, f, row);
        if (table->has[f])
            APPEND(out, ",");
        if (isfinite(value))
            append_number(out, value);
    }
    APPEND(out, "\n");
}

static void write_edges(buffer *out, const network *net) {
    write_header(out, "from,to", &net->edges);
    for (size_t edge = 0; edge < net->edges.count; edge++) {
        edge_ends ends = network_edge(net, edge);
        write_name(out, names_get(&net->names, ends.from));
        APPEND(out, ",");
        write_name(out, names_get(&net->names, ends.to));
        end_row(out, &net->edges, edge);
    }
}

static void write_parameters(buffer *out, const network *net) {
    const char *name = net->parameter_names.data;
    write_header(out, "name", &net->parameters);
    for (size_t u = 0; u < net->parameters.count; u++, name += strlen(name) + 1) {
        write_name(out, name);
        end_row(out, &net->parameters, u);
    }
}

bool export_csv(buffer *out, const network *net, problem *error) {
    (void)error;
    if (net->has_graph)
        write_edges(out, net);
    else
        write_parameters(out, net);
    return true;
}
