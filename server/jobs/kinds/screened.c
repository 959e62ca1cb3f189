#include "jobs/kinds/screened.h"

#include "bounds.h"
#include "codec/model_reader.h"

#include <math.h>
#include <stdlib.h>

/* A score is a sum over variables, so those of different sets cannot be ranked. */
static bool check_comparable(const screened *s, bool *in_first, const json_place *place,
                             problem *error) {
    const sme_model *model = s->models[place->index];
    const int *variables = sme_model_variables(model);
    bool same = sme_model_vertex_count(model) == sme_model_vertex_count(s->models[0]);
    for (int v = 0; v < sme_model_vertex_count(model); v++)
        same &= in_first[variables[v]] |= place->index == 0;
    if (same)
        return true;
    problem_set(error, INVALID_MODEL,
                "Model %d is not on the same variables as model 0, so their scores cannot be "
                "compared. Give all the models the same \"variables\".",
                place->index);
    return json_point(place, error);
}

static bool read_item(screened *s, model_reader *reader, const json_place *item, problem *error) {
    json_place add = json_field(item, "add");
    json_place drop = json_field(item, "drop");
    sme_model **out = &s->models[s->count++];
    if (!add.value && !drop.value)
        return model_read(reader, item, out, error);
    return s->base ? model_read_change(reader, item, s->base, out, error)
                   : json_refuse(add.value ? add : drop, "needs a \"base\" to change", error);
}

static void estimate_list(screened *s) {
    const double work_per_model = 2000;
    double largest = 0;
    for (int i = 0; i < s->count; i++) {
        job_cost cost = estimate_sme(s->models[i]);
        largest = fmax(largest, cost.memory);
        s->entries = fmax(s->entries, sme_model_entry_count(s->models[i]));
        s->cost.memory += 500 + 16.0 * sme_model_entry_count(s->models[i]);
        s->cost.work += work_per_model + cost.work;
        s->cost.entries += cost.entries;
    }
    s->cost.memory += largest;
}

int count_models(const json_place *list, problem *error) {
    int count = json_length(list);
    if (count > 0 && count <= MAX_MODELS)
        return count;
    if (count == 0)
        json_expected(list, "a list of at least one model", error);
    else
        problem_set(error, TOO_LARGE, "The limit is %d models in a list.", MAX_MODELS);
    json_point(list, error);
    return 0;
}

static bool read_list(screened *s, model_reader *reader, const json_place *list, problem *error) {
    int count = count_models(list, error);
    if (count == 0 || !computation_reserve(reader->work, (double)count * sizeof(sme_model *),
                                           "The request", error))
        return false;
    s->models = calloc(count, sizeof(sme_model *));
    bool *in_first = calloc(reader->names->count, sizeof *in_first);
    bool ok = (s->models && in_first) || fail_memory(error);
    for (json_place item = json_first(list); ok && item.value; json_next(&item))
        ok = read_item(s, reader, &item, error) && check_comparable(s, in_first, &item, error);
    free(in_first);
    if (!ok)
        return false;
    estimate_list(s);
    sme_status status = sme_candidates_from_list(
        reader->work->sme, count, (const sme_model *const *)s->models, &s->candidates);
    return model_reader_check(reader, status, list, error);
}

static bool read_moves(json_place list, unsigned *moves, problem *error) {
    static const char *const names[] = {"add", "drop", "join", "split", NULL};
    static const unsigned flags[] = {SME_ADD, SME_DROP, SME_JOIN, SME_SPLIT};
    if (list.value && json_length(&list) == 0)
        return json_expected(&list, "a list of at least one move", error);
    *moves = list.value ? 0 : SME_ADD | SME_DROP | SME_JOIN | SME_SPLIT;
    for (json_place item = json_first(&list); item.value; json_next(&item)) {
        int move = 0;
        if (!json_read_choice(item, names, &move, error))
            return false;
        *moves |= flags[move];
    }
    return true;
}

static bool read_neighbours(screened *s, model_reader *reader, const json_place *place,
                            problem *error) {
    static const char *const fields[] = {"of", "moves", NULL};
    json_place of = json_field(place, "of");
    unsigned moves = 0;
    if (!json_check_object(place, fields, error) ||
        !read_moves(json_field(place, "moves"), &moves, error) ||
        !model_read(reader, &of, &s->base, error) ||
        !model_reader_check(
            reader,
            sme_candidates_from_neighbours(reader->work->sme, s->base, moves, &s->candidates), &of,
            error))
        return false;
    double d = sme_model_dimension(s->base);
    double p = moves & (SME_ADD | SME_SPLIT) ? sme_model_vertex_count(s->base) : 0;
    s->entries = sme_model_entry_count(s->base) + 1;
    s->cost = estimate_sme(s->base);
    s->cost.memory += 8 * (d * d + p * p);
    s->cost.work += d * d * (100 + d / 10) + p * s->cost.entries;
    s->cost.entries += p * p;
    return true;
}

static bool read_space(screened *s, model_reader *reader, const json_place *place, problem *error) {
    static const char *const fields[] = {"space", "variables", NULL};
    static const char *const spaces[] = {
        [SME_GRAPHS] = "graphs", [SME_COLOURED_GRAPHS] = "coloured_graphs", NULL};
    json_place name = json_field(place, "space");
    int space = SME_GRAPHS;
    if (!json_check_object(place, fields, error) ||
        !(name.value || json_expected(&name, "\"graphs\" or \"coloured_graphs\"", error)) ||
        !json_read_choice(name, spaces, &space, error) ||
        !model_read_variables(reader, place, &s->base, error))
        return false;
    int p = sme_model_vertex_count(s->base);
    int most = space == SME_GRAPHS ? SME_MAX_GRAPH_VERTICES : SME_MAX_COLOURED_VERTICES;
    if (p > most) {
        problem_set(error, TOO_LARGE,
                    "The limit is %d variables for enumerating %s, and there are %d. Choose some "
                    "with \"variables\", or use /v1/searches.",
                    most, spaces[space], p);
        return json_point(place, error);
    }
    if (!model_reader_check(
            reader, sme_candidates_from_space(reader->work->sme, s->base, space, &s->candidates),
            place, error))
        return false;
    s->entries = p * (p + 1.0) / 2;
    s->cost =
        (job_cost){.work = 100 * (double)sme_candidates_count(s->candidates), .entries = p * p};
    return true;
}

static bool read_any(screened *s, model_reader *reader, const json_place *request, problem *error) {
    json_place models = json_field(request, "models");
    json_place neighbours = json_field(request, "neighbours");
    json_place space = json_field(request, "enumerate");
    json_place base = json_field(request, "base");
    if (!neighbours.value && !space.value)
        return (models.value ||
                json_expected(&models,
                              "a list of models, unless there is \"neighbours\" or \"enumerate\"",
                              error)) &&
               (!base.value || model_read(reader, &base, &s->base, error)) &&
               read_list(s, reader, &models, error);
    const char *clash =
        "is one too many: a screen is of \"models\", \"neighbours\" or \"enumerate\"";
    if (!json_refuse(models, clash, error) ||
        !json_refuse(base, "goes only with \"models\"", error))
        return false;
    return neighbours.value
               ? json_refuse(space, clash, error) && read_neighbours(s, reader, &neighbours, error)
               : read_space(s, reader, &space, error);
}

bool screened_read(screened *self, const json_place *request, const job_inputs *inputs,
                   problem *error) {
    model_reader reader = {.work = inputs->work, .names = &inputs->data->names};
    bool ok = read_any(self, &reader, request, error);
    model_reader_free(&reader);
    return ok;
}

void screened_release(screened *self) {
    sme_candidates_free(self->candidates);
    sme_model_free(self->base);
    for (int i = 0; i < self->count; i++)
        sme_model_free(self->models[i]);
    free(self->models);
}
