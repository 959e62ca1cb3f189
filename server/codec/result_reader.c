#include "codec/result_reader.h"

#include "codec/json_cursor.h"

typedef struct {
    json_cursor json;
    fit_record *fit;
    network *net; /* the fit's */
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

static void read_field(reader *r, const fit_field *field) {
    void *value = (char *)r->fit + field->offset;
    r->fit->parts |= field->part;
    if (field->type == FIELD_NUMBER) {
        *(double *)value = cursor_number(&r->json);
    } else if (field->type == FIELD_TEXT) {
        cursor_string(&r->json, value);
    } else {
        *(truth *)value = *r->json.at == 'n' ? NOT_KNOWN : truth_of(*r->json.at == 't');
        cursor_skip(&r->json);
    }
}

static void read_warning(reader *r) {
    const char *start = r->json.at;
    cursor_skip(&r->json);
    buffer_append_text(&r->fit->warnings, r->fit->warnings.length > 0 ? "," : "");
    buffer_append(&r->fit->warnings, start, r->json.at - start);
}

static void read_fit_member(reader *r) {
    static const struct {
        const char *key;
        value_reader read_item;
    } lists[] = {{"warnings", read_warning},
                 {"parameters", read_parameter},
                 {"vertices", read_vertex},
                 {"edges", read_edge},
                 {"variables", read_variable}};
    r->net->has_graph |= cursor_key_is(&r->json, "edges");
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++)
        if (cursor_key_is(&r->json, lists[i].key)) {
            read_array(r, lists[i].read_item);
            return;
        }
    const fit_field *field = fit_fields;
    while (field->key && !cursor_key_is(&r->json, field->key))
        field++;
    if (field->key)
        read_field(r, field);
    else
        cursor_skip(&r->json);
}

static void read_fit(reader *r) {
    for (size_t i = 0; cursor_member(&r->json, i); i++)
        read_fit_member(r);
    if (r->fit->effective_n == 0) /* release 0.1 had none but n */
        r->fit->effective_n = r->fit->n;
    if (r->fit->correction == 0) /* nor did it correct its test */
        r->fit->correction = 1;
}

/* Moves to the object's member, if it has it and that is not null. */
static bool enter(json_cursor *object, const char *key) {
    json_cursor c = *object;
    for (size_t i = 0; cursor_member(&c, i); i++) {
        if (cursor_key_is(&c, key) && *c.at != 'n') {
            *object = c;
            return true;
        }
        cursor_skip(&c);
    }
    return false;
}

static void read_search(reader *r) {
    if (enter(&r->json, "fit"))
        read_fit(r);
    else if (enter(&r->json, "model"))
        read_model(r);
    else
        r->json.failed = true;
}

static void read_bootstrap(reader *r) {
    bool *has = r->net->edges.has;
    has[FIGURE_FREQUENCY] = has[FIGURE_LOWER] = has[FIGURE_UPPER] = true;
    json_cursor ahead = r->json;
    has[FIGURE_ESTIMATE] = enter(&ahead, "resampling"); /* release 0.1 had neither */
    r->net->has_graph = true;
    r->json.failed = !enter(&r->json, "edges");
    read_array(r, read_edge);
}

static const struct {
    const char *kind;
    value_reader read;
} readers[] = {{"fit", read_fit}, {"search", read_search}, {"bootstrap", read_bootstrap}};

bool result_read(fit_record *out, const char *kind, const buffer *result, problem *error) {
    const char *text = result->data ? result->data : "";
    reader r = {.json = {.at = text, .end = text + result->length},
                .fit = out,
                .net = &out->net,
                .error = error};
    for (size_t i = 0; i < sizeof readers / sizeof *readers; i++)
        if (strcmp(kind, readers[i].kind) == 0)
            readers[i].read(&r);
    bool exhausted = r.name.failed || fit_record_failed(out) || error->code == OUT_OF_MEMORY;
    buffer_free(&r.name);
    if (exhausted)
        return fail_memory(error);
    return !r.json.failed ||
           fail(error, INTERNAL_ERROR,
                "The stored result is damaged at byte %td. Run the job again.", r.json.at - text);
}
