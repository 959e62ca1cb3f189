#include "codec/model_writer.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    MEMBERS_IN_NAME = 8
};

/* A counting sort of the terms by parameter. The first pass counts, and the second places. */
static void pass_over_terms(named_model *self) {
    for (int e = sme_model_entry_count(self->model) - 1; e >= 0; e--) {
        const int *parameters;
        const double *coefficients;
        for (int t = sme_model_terms(self->model, e, &parameters, &coefficients) - 1; t >= 0; t--) {
            if (self->members)
                self->members[--self->start[parameters[t]]] = (model_member){e, coefficients[t]};
            else
                self->start[parameters[t]]++;
        }
    }
}

bool named_model_open(named_model *self, const sme_model *model, const name_table *names) {
    int dimension = sme_model_dimension(model);
    *self = (named_model){model, names, calloc(dimension + 1, sizeof(int)), NULL};
    if (!self->start)
        return false;
    pass_over_terms(self);
    for (int u = 0; u < dimension; u++)
        self->start[u + 1] += self->start[u];
    self->members = calloc(self->start[dimension] + 1, sizeof *self->members);
    if (self->members)
        pass_over_terms(self);
    return self->members != NULL;
}

void named_model_close(named_model *self) {
    free(self->start);
    free(self->members);
}

void entry_names(const named_model *self, int entry, const char *names[2]) {
    int a;
    int b;
    sme_model_entry(self->model, entry, &a, &b);
    names[0] = names_get(self->names, sme_model_variables(self->model)[a]);
    names[1] = names_get(self->names, sme_model_variables(self->model)[b]);
}

void name_parameter(const named_model *m, int u, buffer *name) {
    char text[40];
    name->length = 0;
    if (sme_model_has_basis(m->model)) {
        buffer_append(name, text, snprintf(text, sizeof text, "basis[%d]", u));
        return;
    }
    int count = m->start[u + 1] - m->start[u];
    for (int i = 0; i < count && i < MEMBERS_IN_NAME; i++) {
        int entry = m->members[m->start[u] + i].entry;
        const char *names[2];
        entry_names(m, entry, names);
        buffer_append_text(name, i ? ", " : "");
        buffer_append_text(name, names[0]);
        if (entry >= sme_model_vertex_count(m->model)) {
            buffer_append_text(name, ":");
            buffer_append_text(name, names[1]);
        }
    }
    if (count > MEMBERS_IN_NAME)
        buffer_append(name, text,
                      snprintf(text, sizeof text, " and %d more", count - MEMBERS_IN_NAME));
}

/* A vertex, an edge or a basis value. */
static void write_member(buffer *out, const named_model *m, model_member member) {
    const char *names[2];
    entry_names(m, member.entry, names);
    bool basis = sme_model_has_basis(m->model);
    if (!basis && member.entry < sme_model_vertex_count(m->model)) {
        json_string(out, NULL, names[0]);
        return;
    }
    json_begin_array(out, NULL);
    json_string(out, NULL, names[0]);
    json_string(out, NULL, names[1]);
    if (basis)
        json_number(out, NULL, member.coefficient);
    json_end_array(out);
}

static void write_members(buffer *out, const char *key, const named_model *m, int first, int last) {
    json_begin_array(out, key);
    for (int i = m->start[first]; i < m->start[last]; i++)
        write_member(out, m, m->members[i]);
    json_end_array(out);
}

static void write_groups(buffer *out, const char *key, const named_model *m, int first, int count) {
    if (count == 0)
        return;
    json_begin_array(out, key);
    for (int u = first; u < first + count; u++)
        write_members(out, NULL, m, u, u + 1);
    json_end_array(out);
}

static void write_graph(buffer *out, const named_model *m) {
    int dimension = sme_model_dimension(m->model);
    int first_edge = 0;
    while (first_edge < dimension && m->start[first_edge] < sme_model_vertex_count(m->model))
        first_edge++;
    int edge_classes = sme_model_edge_class_count(m->model);
    write_groups(out, "vertex_classes", m, 0, sme_model_vertex_class_count(m->model));
    write_groups(out, "edge_classes", m, first_edge, edge_classes);
    if (edge_classes == 0 || first_edge + edge_classes < dimension)
        write_members(out, "edges", m, first_edge + edge_classes, dimension);
}

static bool has_all_variables(const sme_model *model, const name_table *names) {
    int v = 0;
    while (v < sme_model_vertex_count(model) && sme_model_variables(model)[v] == v)
        v++;
    return v == names->count;
}

void json_model_fields(buffer *out, const sme_model *model, const name_table *names) {
    named_model m;
    if (!has_all_variables(model, names))
        json_names(out, "variables", names, sme_model_vertex_count(model),
                   sme_model_variables(model));
    if (!named_model_open(&m, model, names))
        out->failed = true;
    else if (sme_model_has_basis(model))
        write_groups(out, "basis", &m, 0, sme_model_dimension(model));
    else
        write_graph(out, &m);
    named_model_close(&m);
}

void json_model(buffer *out, const char *key, const sme_model *model, const name_table *names) {
    json_begin_object(out, key);
    json_model_fields(out, model, names);
    json_end_object(out);
}
