#include "codec/family_writer.h"

bool named_family_open(named_model *graph, const family_model *model, const name_table *names) {
    *graph = (named_model){0};
    return !model->graph || named_model_open(graph, model->graph, names);
}

void name_statistic(const family_model *model, const named_model *graph, int u, buffer *name) {
    name->length = 0;
    if (!model->graph) {
        buffer_append_text(name, model->statistics[u]);
    } else if (u < sme_model_dimension(model->graph)) {
        name_parameter(graph, u, name);
    } else {
        const char *names[2];
        entry_names(graph, u - sme_model_dimension(model->graph), names);
        buffer_append_text(name, "linear(");
        buffer_append_text(name, names[0]);
        buffer_append_text(name, ")");
    }
}

static void write_kind(buffer *out, const family_model *model) {
    if (model->graph)
        json_string(out, "family", family_name(model));
    json_string(out, "domain", domain_names[model->domain]);
    if (model->domain == SME_POSITIVE)
        json_string(out, "weight", family_weight(model));
}

static void write_statistics(buffer *out, const family_model *model, const name_table *names) {
    int p;
    const int *variables = sme_family_variables(model->family, &p);
    json_names(out, "variables", names, p, variables);
    json_begin_array(out, "statistics");
    for (int u = 0; u < model->statistic_count; u++)
        json_string(out, NULL, model->statistics[u]);
    json_end_array(out);
    if (model->base)
        json_string(out, "base", model->base);
}

void json_family(buffer *out, const char *key, const family_model *model, const name_table *names) {
    if (model->graph && model->kind == SME_GAUSSIAN) {
        json_model(out, key, model->graph, names);
        return;
    }
    json_begin_object(out, key);
    write_kind(out, model);
    if (model->graph) {
        json_bool(out, "location", model->location);
        json_model_fields(out, model->graph, names);
    } else {
        write_statistics(out, model, names);
    }
    json_end_object(out);
}
