#include "codec/fit_writer.h"

#include "codec/json_writer.h"

static void write_field(buffer *out, const fit_field *field, const void *value) {
    static const char *const truths[] = {[KNOWN_FALSE] = "false", [KNOWN_TRUE] = "true"};
    if (field->type == FIELD_NUMBER)
        json_number(out, field->key, *(const double *)value);
    else if (field->type == FIELD_TRUTH)
        json_raw(out, field->key, truths[*(const truth *)value]);
    else if (((const buffer *)value)->length > 0)
        json_string(out, field->key, ((const buffer *)value)->data);
}

static void end_row(buffer *out, const figure_table *table, size_t row) {
    for (figure f = 0; f < FIGURE_COUNT; f++)
        if (table->has[f])
            json_number(out, figure_names[f], figure_get(table, f, row));
    json_end_object(out);
}

static void write_parameters(buffer *out, const network *net) {
    const char *name = net->parameter_names.data;
    json_begin_array(out, "parameters");
    for (size_t u = 0; u < net->parameters.count; u++, name += strlen(name) + 1) {
        json_begin_object(out, NULL);
        json_string(out, "name", name);
        end_row(out, &net->parameters, u);
    }
    json_end_array(out);
}

static void write_graph(buffer *out, const network *net) {
    json_begin_array(out, "vertices");
    for (int v = 0; v < net->names.count; v++) {
        json_begin_object(out, NULL);
        json_string(out, "name", names_get(&net->names, v));
        end_row(out, &net->vertices, v);
    }
    json_end_array(out);
    json_begin_array(out, "edges");
    for (size_t edge = 0; edge < net->edges.count; edge++) {
        json_begin_object(out, NULL);
        json_string(out, "from", names_get(&net->names, network_edge(net, edge).from));
        json_string(out, "to", names_get(&net->names, network_edge(net, edge).to));
        end_row(out, &net->edges, edge);
    }
    json_end_array(out);
}

void json_fit(buffer *out, const char *key, const fit_record *fit) {
    out->failed |= fit_record_failed(fit);
    if (out->failed)
        return;
    json_begin_object(out, key);
    for (const fit_field *field = fit_fields; field->key; field++)
        if (fit->parts & field->part)
            write_field(out, field, (const char *)fit + field->offset);
    json_begin_array(out, "warnings");
    buffer_append(out, fit->warnings.data, fit->warnings.length);
    json_end_array(out);
    write_parameters(out, &fit->net);
    if (fit->net.has_graph)
        write_graph(out, &fit->net);
    else
        json_names(out, "variables", &fit->net.names, fit->net.names.count, NULL);
    json_end_object(out);
}
