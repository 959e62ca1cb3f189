#include "codec/family_reader.h"

#include "bounds.h"

#include <stdlib.h>

enum {
    LEAST_CHARGE = 200 /* for what any family holds, however small */
};

typedef struct {
    model_reader *reader;
    const json_place *place;
    family_model *model;
    sme_family_builder *builder;
} reading;

typedef sme_status (*expression_fn)(sme_context *, sme_family_builder *, const char *);

/* The only rules of a builder that a request can break are its limits. */
static bool check(const reading *r, sme_status status, const json_place *place, problem *error) {
    bool ok = model_reader_check(r->reader, status, place, error);
    if (status == SME_INVALID_ARGUMENT)
        error->code = TOO_LARGE;
    return ok;
}

static bool keep_text(const reading *r, const char *text, char **out, problem *error) {
    if (!computation_reserve(r->reader->work, (double)strlen(text), "The request", error))
        return false;
    *out = strdup(text);
    return *out || fail_memory(error);
}

static bool read_expression(reading *r, json_place place, expression_fn add, char **text,
                            problem *error) {
    if (!place.value)
        return true;
    const char *expression = json_as_text(&place);
    if (!expression)
        return json_expected(&place, "an expression in a string, such as \"x^2\"", error);
    return check(r, add(r->reader->work->sme, r->builder, expression), &place, error) &&
           keep_text(r, expression, text, error);
}

/* The library names in its message what it cannot find, and this keeps it for "variables". */
typedef struct {
    const name_table *names;
    char last[MAX_NAME_BYTES + 1];
} lookup;

static int find_column(void *user, const char *name) {
    lookup *self = user;
    int column = names_find(self->names, name);
    if (column < 0)
        *(char *)mempcpy(self->last, name, strnlen(name, MAX_NAME_BYTES)) = '\0';
    return column;
}

static bool open_builder(reading *r, lookup *names, problem *error) {
    sme_model *listed = NULL;
    if (json_field(r->place, "variables").value &&
        !model_read_variables(r->reader, r->place, &listed, error))
        return false;
    sme_status status = sme_family_builder_new(
        r->reader->work->sme, r->model->domain, listed ? sme_model_vertex_count(listed) : 0,
        listed ? sme_model_variables(listed) : NULL, find_column, names, &r->builder);
    sme_model_free(listed);
    return check(r, status, r->place, error);
}

static bool read_list(reading *r, problem *error) {
    family_model *m = r->model;
    json_place list = json_field(r->place, "statistics");
    int count = json_length(&list);
    if (count == 0)
        return json_expected(&list, "a list of at least one expression", error);
    if (count > SME_MAX_STATISTICS) {
        problem_set(error, TOO_LARGE, "The limit is %d statistics in a model.", SME_MAX_STATISTICS);
        return json_point(&list, error);
    }
    m->statistics = calloc(count, sizeof *m->statistics);
    bool ok = m->statistics || fail_memory(error);
    for (json_place item = json_first(&list); ok && item.value; json_next(&item))
        ok = read_expression(r, item, sme_family_add_statistic,
                             &m->statistics[m->statistic_count++], error);
    return ok;
}

static bool read_statistics(reading *r, problem *error) {
    static const char *const others[] = {"family",       "edges", "cliques",  "vertex_classes",
                                         "edge_classes", "basis", "location", NULL};
    int domain = SME_REAL;
    if (!json_refuse_fields(r->place, others, "does not go with \"statistics\"", error) ||
        !json_read_choice(json_field(r->place, "domain"), domain_names, &domain, error))
        return false;
    r->model->domain = domain;
    lookup names = {.names = r->reader->names};
    bool ok = open_builder(r, &names, error) && read_list(r, error) &&
              read_expression(r, json_field(r->place, "base"), sme_family_set_base, &r->model->base,
                              error);
    if (!ok && *names.last)
        problem_blame(error, names.last);
    return ok;
}

static bool start_from_graph(reading *r, problem *error) {
    const family_model *m = r->model;
    sme_status status = sme_family_builder_from_graph(r->reader->work->sme, m->graph, m->kind,
                                                      m->location ? SME_LOCATION : 0, &r->builder);
    return check(r, status, r->place, error);
}

static bool read_graph(reading *r, problem *error) {
    static const char *const others[] = {"basis", "base", NULL};
    family_model *m = r->model;
    json_place stated = json_field(r->place, "domain");
    int choice = 0;
    if (!json_refuse_fields(r->place, others, "does not go with \"family\"", error) ||
        !json_read_choice(json_field(r->place, "family"), family_names, &choice, error))
        return false;
    m->kind = SME_TRUNCATED_GAUSSIAN + choice;
    m->location = m->kind == SME_VON_MISES;
    m->domain = m->kind == SME_VON_MISES ? SME_CIRCLE : SME_POSITIVE;
    int domain = m->domain;
    return json_read_choice(stated, domain_names, &domain, error) &&
           (domain == (int)m->domain ||
            json_refuse(stated, "is not that of the family. Leave it out", error)) &&
           json_read_bool(json_field(r->place, "location"), &m->location, error) &&
           model_read_graph(r->reader, r->place, &m->graph, error) && start_from_graph(r, error);
}

static bool charge(const reading *r, problem *error) {
    r->reader->terms += LEAST_CHARGE + sme_family_size(r->model->family);
    if (r->reader->terms <= MAX_MODEL_TERMS)
        return true;
    problem_set(error, TOO_LARGE,
                "The limit is %d steps for reading and differentiating the models of a request. "
                "Send fewer or smaller models.",
                MAX_MODEL_TERMS);
    return json_point(r->place, error);
}

/* Frees the builder. Unless `ok`, it does only that. */
static bool finish(reading *r, bool ok, problem *error) {
    ok = ok &&
         check(r, sme_family_finish(r->reader->work->sme, r->builder, &r->model->family), r->place,
               error) &&
         charge(r, error);
    sme_family_builder_free(r->builder);
    return ok;
}

bool family_read(model_reader *reader, const json_place *place, family_model *out, problem *error) {
    reading r = {reader, place, out, NULL};
    if (!model_is_family(place))
        return finish(&r,
                      model_read(reader, place, &out->graph, error) && start_from_graph(&r, error),
                      error);
    bool ok = json_check_object(place, model_fields, error) &&
              (json_field(place, "statistics").value ? read_statistics : read_graph)(&r, error) &&
              read_expression(&r, json_field(place, "weight"), sme_family_set_weight, &out->weight,
                              error);
    return finish(&r, ok, error);
}

bool family_read_change(model_reader *reader, const json_place *place, const family_model *base,
                        family_model *out, problem *error) {
    *out = (family_model){.domain = base->domain, .kind = base->kind, .location = base->location};
    reading r = {reader, place, out, NULL};
    bool ok = model_read_change(reader, place, base->graph, &out->graph, error) &&
              start_from_graph(&r, error);
    if (ok && base->weight)
        ok = keep_text(&r, base->weight, &out->weight, error) &&
             check(&r, sme_family_set_weight(reader->work->sme, r.builder, out->weight), place,
                   error);
    return finish(&r, ok, error);
}
