/* POST /v1/screens */
#include "bounds.h"
#include "codec/model_reader.h"
#include "codec/model_writer.h"
#include "jobs/kind.h"

#include <limits.h>
#include <math.h>
#include <sme/screen.h>
#include <stdlib.h>

enum {
    PENALTY_AUTO,
    PENALTY_PAPER,
    PENALTY_GIVEN
};

typedef struct {
    double objective;
    int index;
} rank;

typedef struct {
    sme_model **models;
    int count, top, penalty_rule;
    bool standardize;
    double penalty;
    double *scores;
    rank *ranking;
    int estimable;
} screen;

static bool read_penalty(screen *s, json_place place, problem *error) {
    static const char *const rules[] = {[PENALTY_AUTO] = "auto", [PENALTY_PAPER] = "paper", NULL};
    if (!place.value)
        return true;
    s->penalty = cJSON_GetNumberValue(place.value);
    s->penalty_rule = cJSON_IsString(place.value) ? find_choice(rules, place.value->valuestring)
                      : s->penalty >= 0 && s->penalty < 1e300 ? PENALTY_GIVEN
                                                              : -1;
    return s->penalty_rule >= 0 ||
           json_expected(&place, "\"auto\", \"paper\" or a number that is not negative", error);
}

/* A score is a sum over variables, so those of different sets cannot be ranked. */
static bool check_comparable(const screen *s, bool *in_first, const json_place *place,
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

static bool read_models(screen *s, const json_place *list, const job_inputs *inputs,
                        problem *error) {
    int count = cJSON_IsArray(list->value) ? cJSON_GetArraySize(list->value) : 0;
    if (count == 0)
        return json_expected(list, "a list of at least one model", error);
    if (count > MAX_MODELS) {
        problem_set(error, TOO_LARGE, "The limit is %d models in a list.", MAX_MODELS);
        return json_point(list, error);
    }
    s->models = calloc(count, sizeof(sme_model *));
    bool *in_first = calloc(inputs->data->names.count, sizeof *in_first);
    bool ok = (s->models && in_first) || fail_memory(error);
    model_reader reader = {.work = inputs->work, .names = &inputs->data->names};
    for (json_place item = json_first(list); ok && item.value; json_next(&item))
        ok = model_read(&reader, &item, &s->models[s->count++], error) &&
             check_comparable(s, in_first, &item, error);
    model_reader_free(&reader);
    free(in_first);
    return ok;
}

static bool check(void *plan, const json_place *request, const job_inputs *inputs, problem *error) {
    screen *s = plan;
    s->top = 20;
    json_place models = json_field(request, "models");
    return read_penalty(s, json_field(request, "penalty"), error) &&
           json_read_integer(json_field(request, "top"), 0, INT_MAX, &s->top, error) &&
           json_read_bool(json_field(request, "standardize"), &s->standardize, error) &&
           read_models(s, &models, inputs, error);
}

static job_cost estimate(const void *plan) {
    const double work_per_model = 2000;
    const screen *s = plan;
    job_cost total = {0};
    double largest = 0;
    for (int i = 0; i < s->count; i++) {
        job_cost cost = estimate_sme(s->models[i]);
        largest = fmax(largest, cost.memory);
        total.memory += 500 + 16.0 * sme_model_entry_count(s->models[i]);
        total.work += work_per_model + cost.work;
        total.entries += cost.entries;
    }
    total.memory += largest;
    return total;
}

static int compare_ranks(const void *a, const void *b) {
    const rank *x = a;
    const rank *y = b;
    if (x->objective != y->objective)
        return x->objective < y->objective ? -1 : 1;
    return x->index - y->index;
}

static sme_status find_penalty(screen *s, const job_inputs *inputs, unsigned flags) {
    int p = sme_model_vertex_count(s->models[0]);
    if (s->penalty_rule == PENALTY_PAPER)
        s->penalty = sme_penalty_paper(inputs->data->record.n, p);
    if (s->penalty_rule != PENALTY_AUTO)
        return SME_OK;
    return sme_penalty_auto(inputs->work->sme, inputs->covariance, p,
                            sme_model_variables(s->models[0]), flags, &s->penalty);
}

static bool run(void *plan, const job_inputs *inputs, problem *error) {
    screen *s = plan;
    s->scores = malloc(s->count * sizeof *s->scores);
    s->ranking = malloc(s->count * sizeof *s->ranking);
    if (!s->scores || !s->ranking)
        return fail_memory(error);
    unsigned flags = s->standardize ? SME_STANDARDIZE : 0;
    sme_status status = sme_screen(inputs->work->sme, inputs->covariance, s->count,
                                   (const sme_model *const *)s->models, flags, s->scores);
    if (status == SME_OK)
        status = find_penalty(s, inputs, flags);
    if (!computation_check(inputs->work, status, &inputs->data->names, error))
        return false;
    for (int i = 0; i < s->count; i++)
        if (!isnan(s->scores[i]))
            s->ranking[s->estimable++] =
                (rank){s->scores[i] + s->penalty * sme_model_dimension(s->models[i]), i};
    qsort(s->ranking, s->estimable, sizeof *s->ranking, compare_ranks);
    return true;
}

static void encode(const void *plan, const job_inputs *inputs, buffer *out) {
    const screen *s = plan;
    json_begin_object(out, NULL);
    json_number(out, "evaluated", s->count);
    json_number(out, "not_estimable", s->count - s->estimable);
    json_number(out, "penalty", s->penalty);
    json_begin_array(out, "ranking");
    for (int place = 0; place < s->estimable && place < s->top; place++) {
        int index = s->ranking[place].index;
        json_begin_object(out, NULL);
        json_number(out, "index", index);
        json_number(out, "dimension", sme_model_dimension(s->models[index]));
        json_number(out, "score", s->scores[index]);
        json_number(out, "objective", s->ranking[place].objective);
        json_model(out, "model", s->models[index], &inputs->data->names);
        json_end_object(out);
    }
    json_end_array(out);
    json_begin_array(out, "scores");
    for (int i = 0; i < s->count; i++)
        json_number(out, NULL, s->scores[i]);
    json_end_array(out);
    json_end_object(out);
}

static void release(void *plan) {
    screen *s = plan;
    for (int i = 0; i < s->count; i++)
        sme_model_free(s->models[i]);
    free(s->models);
    free(s->scores);
    free(s->ranking);
}

static const char *const fields[] = {COMMON_FIELDS, "models",      "penalty",
                                     "top",         "standardize", NULL};

const job_kind screen_kind = {"screen", fields, sizeof(screen), check,
                              estimate, run,    encode,         release};
