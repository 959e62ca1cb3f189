/* GraphML. A vertex's id is its name, which is what NetworkX keys it by; igraph and Cytoscape take
 * the attribute "name". */
#include "codec/export.h"
#include "codec/export_text.h"

#include <math.h>

/* A parser turns white space in an attribute into spaces, unless it is written as a reference. */
static const escapes in_xml = {
    "&<>\"\t\n\r",
    (const char *const[]){"&amp;", "&lt;", "&gt;", "&quot;", "&#9;", "&#10;", "&#13;"}};

/* XML 1.0 has no way to write the other controls, U+FFFE or U+FFFF. */
static bool is_xml_text(const char *text) {
    for (const char *at = text; *at; at++)
        if ((unsigned char)*at < ' ' && !strchr("\t\n\r", *at))
            return false;
    return !strstr(text, "\xEF\xBF\xBE") && !strstr(text, "\xEF\xBF\xBF");
}

static bool check_names(const name_table *names, problem *error) {
    for (int v = 0; v < names->count; v++) {
        if (is_xml_text(names_get(names, v)))
            continue;
        problem_set(error, INVALID_REQUEST,
                    "The name \"%.200s\" has a control character, which XML cannot hold. Rename "
                    "the variable, or use another format.",
                    names_get(names, v));
        problem_blame(error, names_get(names, v));
        return false;
    }
    return true;
}

static void write_keys(buffer *out, const char *element, const figure_table *table) {
    for (figure f = 0; f < FIGURE_COUNT; f++)
        if (table->has[f])
            APPEND(out, "<key id=\"", element, "_", figure_names[f], "\" for=\"", element,
                   "\" attr.name=\"", figure_names[f], "\" attr.type=\"",
                   f == FIGURE_PARAMETER ? "int" : "double", "\"/>\n");
}

static void end_element(buffer *out, const char *element, const figure_table *table, size_t row) {
    for (figure f = 0; f < FIGURE_COUNT; f++) {
        double value = figure_get(table, f, row);
        if (!isfinite(value))
            continue;
        APPEND(out, "<data key=\"", element, "_", figure_names[f], "\">");
        append_number(out, value);
        APPEND(out, "</data>");
    }
    APPEND(out, "</", element, ">\n");
}

static void write_name(buffer *out, const char *before, const network *net, int v,
                       const char *after) {
    APPEND(out, before);
    append_escaped(out, names_get(&net->names, v), &in_xml);
    APPEND(out, after);
}

bool export_graphml(buffer *out, const network *net, problem *error) {
    if (!check_names(&net->names, error))
        return false;
    APPEND(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                "<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n"
                "<key id=\"name\" for=\"node\" attr.name=\"name\" attr.type=\"string\"/>\n");
    write_keys(out, "node", &net->vertices);
    write_keys(out, "edge", &net->edges);
    APPEND(out, "<graph edgedefault=\"undirected\">\n");
    for (int v = 0; v < net->names.count; v++) {
        write_name(out, "<node id=\"", net, v, "\">");
        write_name(out, "<data key=\"name\">", net, v, "</data>");
        end_element(out, "node", &net->vertices, v);
    }
    for (size_t edge = 0; edge < net->edges.count; edge++) {
        edge_ends ends = network_edge(net, edge);
        write_name(out, "<edge source=\"", net, ends.from, "\"");
        write_name(out, " target=\"", net, ends.to, "\">");
        end_element(out, "edge", &net->edges, edge);
    }
    APPEND(out, "</graph>\n</graphml>\n");
    return true;
}
