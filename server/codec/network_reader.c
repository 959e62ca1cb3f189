#include "codec/network_reader.h"

#include "codec/json_cursor.h"

typedef struct {
    json_cursor json;
    network *net;
    buffer name;
    problem *error;
} reader;

typedef void (*value_reader)(reader *);

static void read_array(reader *r, value_reader read_item) {
    for (size_t i = 0; cursor_item(&r->json, i); i++)
        read_item(r);
}

/* The vertex whose name is next, which is added if it is new. */
static int read_name(reader *r) {
    name_table *names = &r->net->names;
    r->name.length = 0;
    cursor_string(&r->json, &r->name);
    r->json.failed |= r->name.failed;
    if (r->json.failed)
        return 0;
    int known = names_find(names, r->name.data);
    if (known >= 0)
        return known;
    r->json.failed = !names_add(names, r->name.data, r->name.length - 1, r->error);
    r->net->vertices.count = names->count;
    return names->count - 1;
}

/* Takes the current member if it is a figure, and skips it otherwise. */
static void read_figure(reader *r, figure_table *table, size_t row) {
    figure f = 0;
    while (f < FIGURE_COUNT && !cursor_key_is(&r->json, figure_names[f]))
        f++;
    if (f < FIGURE_COUNT)
        figure_set(table, f, row, cursor_number(&r->json));
    else
        cursor_skip(&r->json);
}

static void read_parameter(reader *r) {
    size_t row = r->net->parameters.count++;
    bool named = false;
    for (size_t i = 0; cursor_member(&r->json, i); i++) {
        if (cursor_key_is(&r->json, "name")) {
            cursor_string(&r->json, &r->net->parameter_names);
            named = true;
        } else {
            read_figure(r, &r->net->parameters, row);
        }
    }
    r->json.failed |= !named;
}

static void read_vertex(reader *r) {
    size_t row = r->net->vertices.count;
    for (size_t i = 0; cursor_member(&r->json, i); i++) {
        if (cursor_key_is(&r->json, "name"))
            read_name(r);
        else
            read_figure(r, &r->net->vertices, row);
    }
}

static void add_edge(reader *r, edge_ends ends) {
    r->json.failed |= ends.from < 0 || ends.to < 0;
    buffer_append(&r->net->ends, &ends, sizeof ends);
    r->net->edges.count++;
}

static void read_edge(reader *r) {
    edge_ends ends = {-1, -1};
    for (size_t i = 0; cursor_member(&r->json, i); i++) {
        if (cursor_key_is(&r->json, "from"))
            ends.from = read_name(r);
        else if (cursor_key_is(&r->json, "to"))
            ends.to = read_name(r);
        else
            read_figure(r, &r->net->edges, r->net->edges.count);
    }
    add_edge(r, ends);
}

static void read_variable(reader *r) {
    read_name(r);
}

static void read_pair(reader *r) {
    edge_ends ends = {-1, -1};
    for (size_t i = 0; cursor_item(&r->json, i); i++)
        *(i == 0 ? &ends.from : &ends.to) = read_name(r);
    add_edge(r, ends);
}

static void read_edge_class(reader *r) {
    read_array(r, read_pair);
}

static void read_model(reader *r) {
    r->net->has_graph = true;
    for (size_t i = 0; cursor_member(&r->json, i); i++) {
        if (cursor_key_is(&r->json, "variables"))
            read_array(r, read_variable);
        else if (cursor_key_is(&r->json, "edges"))
            read_array(r, read_pair);
        else if (cursor_key_is(&r->json, "edge_classes"))
            read_array(r, read_edge_class);
        else
            cursor_skip(&r->json);
    }
}

/* A fit or a bootstrap. */
static void read_lists(reader *r) {
    bool resampled = false;
    for (size_t i = 0; cursor_member(&r->json, i); i++) {
        bool is_list = *r->json.at == '[';
        resampled |= cursor_key_is(&r->json, "replicates");
        if (is_list && cursor_key_is(&r->json, "parameters")) {
            read_array(r, read_parameter);
        } else if (is_list && cursor_key_is(&r->json, "vertices")) {
            read_array(r, read_vertex);
        } else if (is_list && cursor_key_is(&r->json, "edges")) {
            read_array(r, read_edge);
            r->net->has_graph = true;
        } else {
            cursor_skip(&r->json);
        }
    }
    bool *has = r->net->edges.has;
    has[FIGURE_FREQUENCY] = has[FIGURE_LOWER] = has[FIGURE_UPPER] = resampled;
}

/* Moves to the member, if the object has it and it is an object too. */
static bool enter(json_cursor *object, const char *key) {
    json_cursor c = *object;
    for (size_t i = 0; cursor_member(&c, i); i++) {
        if (cursor_key_is(&c, key) && *c.at == '{') {
            *object = c;
            return true;
        }
        cursor_skip(&c);
    }
    return false;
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

bool network_read(network *out, const buffer *result, problem *error) {
    const char *text = result->data ? result->data : "";
    reader r = {.json = {.at = text, .end = text + result->length}, .net = out, .error = error};
    if (!enter(&r.json, "fit") && enter(&r.json, "model"))
        read_model(&r);
    else
        read_lists(&r);
    complete_edge_columns(out);
    join_parameters(&out->vertices, &out->parameters);
    join_parameters(&out->edges, &out->parameters);
    bool exhausted = r.name.failed || network_failed(out) || error->code == OUT_OF_MEMORY;
    buffer_free(&r.name);
    if (exhausted)
        return fail_memory(error);
    return !r.json.failed ||
           fail(error, INTERNAL_ERROR,
                "The stored result is damaged at byte %td. Run the job again.", r.json.at - text);
}
