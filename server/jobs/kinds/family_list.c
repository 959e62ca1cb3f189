#include "jobs/kinds/family_list.h"

#include "codec/family_reader.h"
#include "jobs/family_rows.h"
#include "jobs/kinds/screened.h"
#include "util/resources.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

bool lists_a_family(const json_place *request) {
    json_place list = json_field(request, "models");
    json_place base = json_field(request, "base");
    if (!json_is_array(&list) || json_field(request, "neighbours").value ||
        json_field(request, "enumerate").value)
        return false;
    bool found = model_is_family(&base);
    if (!json_may_mention(&list, "family") && !json_may_mention(&list, "statistics"))
        return found;
    for (json_place item = json_first(&list); item.value && !found; json_next(&item))
        found = model_is_family(&item);
    return found;
}

static bool read_item(model_reader *reader, const json_place *item, const family_model *base,
                      family_model *out, problem *error) {
    json_place change = json_field(item, json_field(item, "add").value ? "add" : "drop");
    if (!change.value)
        return family_read(reader, item, out, error);
    return base->graph ? family_read_change(reader, item, base, out, error)
                       : json_refuse(change, "needs a \"base\" with a graph to change", error);
}

/* On a centred data set a Gaussian model has a mean, and a divisor of n - 1. */
static bool check_uncentred(const family_model *model, const json_place *item, const dataset *data,
                            problem *error) {
    if (!model->graph || model->kind != SME_GAUSSIAN || !data->record.centered)
        return true;
    problem_set(error, INVALID_MODEL,
                "Model %d is Gaussian, and is fitted to the centred data, while a family uses the "
                "rows as they were uploaded. So their scores cannot be compared. Write it out as "
                "\"statistics\", or upload the data with center=false.",
                item->index);
    return json_point(item, error);
}

static bool check_comparable(const family_list *self, const model_reader *reader,
                             const json_place *item, problem *error) {
    sme_status status = sme_family_comparable(reader->work->sme, self->models[0].family,
                                              self->models[item->index].family);
    if (model_reader_check(reader, status, item, error))
        return true;
    problem_explain(error,
                    " Model %d differs in that from model 0. Without \"variables\", a model with "
                    "\"statistics\" is on those that it names.",
                    item->index);
    return false;
}

/* Each thread may have a fit of its own under way. */
static void find_cost(family_list *self, const dataset *data) {
    const double bytes_per_model = 2000;
    const double bytes_per_step = 20; /* held, and again in the reply */
    double largest = 0;
    int threads = usable_cores();
    self->cost = family_rows_cost(data);
    for (int i = 0; i < self->count; i++) {
        job_cost cost = family_cost(&self->models[i], data, threads, 0);
        largest = fmax(largest, cost.memory);
        self->cost.memory +=
            bytes_per_model + bytes_per_step * sme_family_size(self->models[i].family);
        self->cost.work += cost.work;
    }
    self->cost.memory += largest * fmin(self->count, threads);
}

bool family_list_read(family_list *self, const json_place *request, const job_inputs *inputs,
                      problem *error) {
    json_place list = json_field(request, "models");
    json_place base_place = json_field(request, "base");
    int count = count_models(&list, error);
    if (count == 0)
        return false;
    self->models = calloc(count, sizeof *self->models);
    if (!self->models)
        return fail_memory(error);
    model_reader reader = {.work = inputs->work, .names = &inputs->data->names};
    family_model base = {0};
    bool ok = !base_place.value || family_read(&reader, &base_place, &base, error);
    for (json_place item = json_first(&list); ok && item.value; json_next(&item)) {
        family_model *model = &self->models[self->count++];
        ok = read_item(&reader, &item, &base, model, error) &&
             check_comparable(self, &reader, &item, error) &&
             check_uncentred(model, &item, inputs->data, error);
    }
    family_model_release(&base);
    model_reader_free(&reader);
    if (ok)
        find_cost(self, inputs->data);
    return ok && family_rows_require(request, inputs->data, error);
}

/* A fit of its own says which statistic is at fault. */
static void explain_invalid(const family_list *self, const family_rows *rows, size_t index,
                            problem *error) {
    char pointer[40];
    snprintf(pointer, sizeof pointer, "/models/%zu", index);
    sme_family_fit *fit = NULL;
    if (!family_rows_fit(rows, &self->models[index], 0, pointer, &fit, error))
        problem_explain(error, " The model: %zu.", index);
    sme_family_fit_free(fit);
}

static bool find_scores(family_list *self, const family_rows *rows, problem *error) {
    const computation *work = rows->inputs->work;
    const sme_family **families = calloc(self->count, sizeof(sme_family *));
    if (!families)
        return fail_memory(error);
    for (int i = 0; i < self->count; i++)
        families[i] = self->models[i].family;
    size_t faulty = 0;
    sme_status status =
        sme_screen_families(work->sme, rows->rows, self->count, families, self->scores, &faulty);
    free(families);
    bool ok = family_rows_check(rows, status, error);
    if (status == SME_INVALID_DATA)
        explain_invalid(self, rows, faulty, error);
    return ok;
}

static void set_penalty(const family_list *self, penalty *lambda, int64_t n) {
    const sme_family *first = self->models[0].family;
    int p;
    sme_family_variables(first, &p);
    double least = 0;
    for (int i = 0; i < self->count; i++)
        least = fmin(least, self->scores[i]);
    if (lambda->rule == PENALTY_PAPER)
        lambda->value = sme_penalty_paper(n, p);
    if (lambda->rule == PENALTY_AUTO)
        lambda->value = sme_family_penalty(first, n, least);
}

static int compare_places(const void *first, const void *second) {
    const family_place *a = first;
    const family_place *b = second;
    return a->objective < b->objective ? -1 : a->objective > b->objective ? 1 : a->index - b->index;
}

bool family_list_rank(family_list *self, penalty *lambda, const job_inputs *inputs,
                      problem *error) {
    self->scores = calloc(self->count, sizeof *self->scores);
    self->ranking = calloc(self->count, sizeof *self->ranking);
    if (!self->scores || !self->ranking)
        return fail_memory(error);
    family_rows rows;
    bool ok = family_rows_open(&rows, inputs, error) && find_scores(self, &rows, error);
    family_rows_close(&rows);
    if (!ok)
        return false;
    set_penalty(self, lambda, kept_rows_count(inputs->data, COMPLETE_ROWS));
    for (int i = 0; i < self->count; i++)
        if (!isnan(self->scores[i]))
            self->ranking[self->ranked++] = (family_place){
                self->scores[i] + lambda->value * sme_family_dimension(self->models[i].family), i};
    qsort(self->ranking, self->ranked, sizeof *self->ranking, compare_places);
    return true;
}

void family_list_release(family_list *self) {
    for (int i = 0; i < self->count; i++)
        family_model_release(&self->models[i]);
    free(self->models);
    free(self->scores);
    free(self->ranking);
}
