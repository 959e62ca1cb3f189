#include "codec/model_reader.h"

#include "bounds.h"

#include <math.h>
#include <stdlib.h>

static bool charge(model_reader *r, double terms, const json_place *place, problem *error) {
    r->terms += terms;
    if (r->terms <= MAX_MODEL_TERMS)
        return true;
    problem_set(error, TOO_LARGE,
                "The request's models have at least %.0f vertices, edges and basis values, and the "
                "limit is %d. Send fewer or sparser models.",
                r->terms, MAX_MODEL_TERMS);
    return json_point(place, error);
}

bool model_reader_check(const model_reader *reader, sme_status status, const json_place *place,
                        problem *error) {
    if (computation_check(reader->work, status, reader->names, error))
        return true;
    if (error->code == OUT_OF_MEMORY &&
        sme_context_cause(reader->work->sme) == SME_PAST_MEMORY_LIMIT)
        error->code = TOO_LARGE;
    return json_point(place, error);
}

static bool read_column(const model_reader *r, const json_place *place, int *column,
                        problem *error) {
    char name[MAX_NAME_BYTES + 2]; /* what is cut to this is too long to be found */
    if (json_copy_text(place, name, sizeof name)) {
        *column = names_find(r->names, name);
        if (*column >= 0)
            return true;
        problem_set(error, INVALID_MODEL, "There is no variable named \"%.200s\".", name);
        problem_blame(error, name);
        return json_point(place, error);
    }
    double index = json_as_number(place);
    if (index != floor(index))
        return json_expected(place, "a variable's name or its column index", error);
    if (index >= 0 && index < r->names->count) {
        *column = (int)index;
        return true;
    }
    problem_set(error, INVALID_MODEL, "There is no column %.15g: they run from 0 to %d.", index,
                r->names->count - 1);
    return json_point(place, error);
}

static bool append_vertex(model_reader *r, const json_place *place, problem *error) {
    int column = 0;
    if (!read_column(r, place, &column, error))
        return false;
    int vertex = r->has_subset ? r->vertex_of[column] - 1 : column;
    if (vertex < 0) {
        problem_set(error, INVALID_MODEL, "\"%.200s\" is not among the model's variables.",
                    names_get(r->names, column));
        problem_blame(error, names_get(r->names, column));
        return json_point(place, error);
    }
    buffer_append(&r->vertices, &vertex, sizeof vertex);
    return !r->vertices.failed || fail_memory(error);
}

static const int *vertices(const model_reader *r) {
    return (const int *)(const void *)r->vertices.data;
}

static int vertex_count(const model_reader *r) {
    return (int)(r->vertices.length / sizeof(int));
}

typedef bool (*item_fn)(model_reader *r, const json_place *item, problem *error);

static bool for_each(model_reader *r, const json_place *list, const char *expected, item_fn read,
                     problem *error) {
    if (!json_is_array(list))
        return json_expected(list, expected, error);
    for (json_place item = json_first(list); item.value; json_next(&item))
        if (!read(r, &item, error))
            return false;
    return true;
}

static bool append_pair(model_reader *r, const json_place *place, problem *error) {
    const char *expected = "a pair of variables, [a, b]";
    return json_length(place) == 2
               ? charge(r, 1, place, error) && for_each(r, place, expected, append_vertex, error)
               : json_expected(place, expected, error);
}

static bool append_triple(model_reader *r, const json_place *place, problem *error) {
    if (json_length(place) != 3)
        return json_expected(place, "two variables and a value, [a, b, value]", error);
    json_place item = json_first(place);
    for (; item.index < 2; json_next(&item))
        if (!append_vertex(r, &item, error))
            return false;
    double value = json_as_number(&item);
    if (isnan(value))
        return json_expected(&item, "a number", error);
    buffer_append(&r->values, &value, sizeof value);
    return r->values.failed ? fail_memory(error) : charge(r, 1, place, error);
}

static bool add_edge(model_reader *r, const json_place *place, problem *error) {
    r->vertices.length = 0;
    return append_pair(r, place, error) &&
           model_reader_check(
               r, sme_builder_add_edge(r->work->sme, r->builder, vertices(r)[0], vertices(r)[1]),
               place, error);
}

static bool add_clique(model_reader *r, const json_place *place, problem *error) {
    r->vertices.length = 0;
    return for_each(r, place, "a list of variables", append_vertex, error) &&
           charge(r, vertex_count(r) * (vertex_count(r) - 1.0) / 2, place, error) &&
           model_reader_check(
               r, sme_builder_add_clique(r->work->sme, r->builder, vertex_count(r), vertices(r)),
               place, error);
}

static bool add_vertex_class(model_reader *r, const json_place *place, problem *error) {
    r->vertices.length = 0;
    return for_each(r, place, "a list of variables", append_vertex, error) &&
           model_reader_check(
               r,
               sme_builder_add_vertex_class(r->work->sme, r->builder, vertex_count(r), vertices(r)),
               place, error);
}

static bool add_edge_class(model_reader *r, const json_place *place, problem *error) {
    r->vertices.length = 0;
    return for_each(r, place, "a list of edges", append_pair, error) &&
           model_reader_check(r,
                              sme_builder_add_edge_class(r->work->sme, r->builder,
                                                         vertex_count(r) / 2, vertices(r)),
                              place, error);
}

static bool add_matrix(model_reader *r, const json_place *place, problem *error) {
    r->vertices.length = r->values.length = 0;
    return for_each(r, place, "a list of entries, [[a, b, value], ...]", append_triple, error) &&
           model_reader_check(r,
                              sme_builder_add_matrix(r->work->sme, r->builder, vertex_count(r) / 2,
                                                     vertices(r),
                                                     (const double *)(const void *)r->values.data),
                              place, error);
}

/* Until close_subset, a variable is read as its vertex among these. */
static bool open_subset(model_reader *r, int p, const int *columns, problem *error) {
    if (!r->vertex_of)
        r->vertex_of = calloc(r->names->count, sizeof *r->vertex_of);
    if (!r->vertex_of)
        return fail_memory(error);
    for (int v = 0; v < p; v++)
        r->vertex_of[columns[v]] = v + 1;
    r->has_subset = true;
    return true;
}

/* After a failure there is no model, and the reader is not used again. */
static void close_subset(model_reader *r, const sme_model *model) {
    for (int v = 0; model && r->has_subset && v < sme_model_vertex_count(model); v++)
        r->vertex_of[sme_model_variables(model)[v]] = 0;
    r->has_subset = false;
}

static bool require_within(const model_reader *r, const json_place *list, problem *error) {
    if (!r->within ||
        (vertex_count(r) == sme_model_vertex_count(r->within) &&
         memcmp(vertices(r), sme_model_variables(r->within), r->vertices.length) == 0))
        return true;
    problem_set(error, INVALID_MODEL, "These variables differ from the request's. Give them once.");
    return json_point(list, error);
}

static bool start_builder(model_reader *r, const json_place *model, problem *error) {
    json_place list = json_field(model, "variables");
    r->vertices.length = 0;
    if (list.value && !(for_each(r, &list, "a list of variables", append_vertex, error) &&
                        require_within(r, &list, error)))
        return false;
    int p = r->within    ? sme_model_vertex_count(r->within)
            : list.value ? vertex_count(r)
                         : r->names->count;
    const int *columns = r->within    ? sme_model_variables(r->within)
                         : list.value ? vertices(r)
                                      : NULL;
    return charge(r, p, model, error) &&
           model_reader_check(r, sme_builder_new(r->work->sme, p, columns, &r->builder), &list,
                              error) &&
           (!columns || open_subset(r, p, columns, error));
}

static bool add_parts(model_reader *r, const json_place *model, problem *error) {
    static const struct {
        const char *key;
        item_fn add;
    } parts[] = {{"vertex_classes", add_vertex_class},
                 {"edge_classes", add_edge_class},
                 {"edges", add_edge},
                 {"cliques", add_clique},
                 {"basis", add_matrix}};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        json_place list = json_field(model, parts[i].key);
        if (list.value && !for_each(r, &list, "a list", parts[i].add, error))
            return false;
    }
    json_place basis = json_field(model, "basis");
    if (!basis.value || json_first(&basis).value)
        return true;
    problem_set(error, INVALID_MODEL, "A basis needs at least one matrix.");
    return json_point(&basis, error);
}

static bool add_nothing(model_reader *r, const json_place *place, problem *error) {
    (void)r;
    (void)place;
    (void)error;
    return true;
}

static bool add_edges(model_reader *r, const json_place *list, problem *error) {
    return for_each(r, list, "a list of edges", add_edge, error);
}

static bool build(model_reader *r, const json_place *place, item_fn add, sme_model **out,
                  problem *error) {
    json_place basis = json_field(place, "basis");
    *out = NULL;
    bool ok = start_builder(r, place, error) && add(r, place, error) &&
              model_reader_check(r, sme_builder_finish(r->work->sme, r->builder, out),
                                 basis.value ? &basis : place, error);
    sme_builder_free(r->builder);
    r->builder = NULL;
    close_subset(r, *out);
    return ok;
}

const char *const model_fields[] = {
    "variables", "edges",  "cliques", "vertex_classes", "edge_classes", "basis", "statistics",
    "base",      "domain", "weight",  "family",         "location",     NULL};

bool model_is_family(const json_place *place) {
    return json_field(place, "statistics").value || json_field(place, "family").value;
}

static bool require_gaussian(const json_place *place, problem *error) {
    static const char *const keys[] = {"base", "domain", "weight", "location", NULL};
    if (!model_is_family(place))
        return json_refuse_fields(place, keys, "goes only with \"statistics\" or \"family\"",
                                  error);
    json_place key = json_field(place, json_field(place, "family").value ? "family" : "statistics");
    problem_set(error, INVALID_MODEL,
                "This must be a Gaussian model. A model with \"%s\" can be fitted at /v1/fits, "
                "where \"inference\" gives its standard errors, and ranked among the \"models\" of "
                "/v1/screens.",
                key.key);
    return json_point(&key, error);
}

bool model_read(model_reader *reader, const json_place *place, sme_model **out, problem *error) {
    *out = NULL;
    return json_check_object(place, model_fields, error) && require_gaussian(place, error) &&
           model_read_graph(reader, place, out, error);
}

bool model_read_graph(model_reader *reader, const json_place *place, sme_model **out,
                      problem *error) {
    return build(reader, place, add_parts, out, error);
}

bool model_read_variables(model_reader *reader, const json_place *object, sme_model **out,
                          problem *error) {
    return build(reader, object, add_nothing, out, error);
}

bool model_read_edges(model_reader *reader, const json_place *list, sme_model **out,
                      problem *error) {
    return build(reader, list, add_edges, out, error);
}

bool model_read_matrix(model_reader *reader, const json_place *list, sme_model **out,
                       problem *error) {
    return build(reader, list, add_matrix, out, error);
}

static bool append_pairs(model_reader *r, json_place list, problem *error) {
    return !list.value || for_each(r, &list, "a list of edges", append_pair, error);
}

bool model_read_change(model_reader *reader, const json_place *place, const sme_model *base,
                       sme_model **out, problem *error) {
    static const char *const fields[] = {"add", "drop", NULL};
    model_reader *r = reader;
    *out = NULL;
    r->vertices.length = 0;
    buffer_append(&r->vertices, "", 0);
    bool ok = json_check_object(place, fields, error) &&
              charge(r, sme_model_entry_count(base), place, error) &&
              open_subset(r, sme_model_vertex_count(base), sme_model_variables(base), error) &&
              append_pairs(r, json_field(place, "add"), error);
    int added = vertex_count(r) / 2;
    ok = ok && append_pairs(r, json_field(place, "drop"), error) &&
         model_reader_check(r,
                            sme_model_change(r->work->sme, base, added, vertices(r),
                                             vertex_count(r) / 2 - added, vertices(r) + 2 * added,
                                             out),
                            place, error);
    close_subset(r, base);
    return ok;
}

bool read_new_names(const json_place *list, const char *expected, name_table *names,
                    problem *error) {
    if (json_length(list) == 0)
        return json_expected(list, expected, error);
    for (json_place item = json_first(list); item.value; json_next(&item)) {
        char name[MAX_NAME_BYTES + 2]; /* what is cut to this is still refused as too long */
        bool is_name = json_copy_text(&item, name, sizeof name);
        if (!is_name && json_as_number(&item) != item.index)
            return json_expected(&item, "a name", error);
        if (is_name ? !names_add(names, name, strlen(name), error)
                    : !names_add_numbered(names, item.index + 1, error)) {
            error->code = error->code == INVALID_DATA ? INVALID_MODEL : error->code;
            return json_point(&item, error);
        }
    }
    return true;
}

void model_reader_free(model_reader *reader) {
    free(reader->vertex_of);
    buffer_free(&reader->vertices);
    buffer_free(&reader->values);
}
