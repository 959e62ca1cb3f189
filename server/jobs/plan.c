#include "jobs/plan.h"

#include "bounds.h"
#include "util/clock.h"
#include "util/utf8.h"

#include <math.h>
#include <stdlib.h>

static bool read_time_limit(job_plan *plan, json_place place, problem *error) {
    plan->time_limit = place.value ? cJSON_GetNumberValue(place.value) : INFINITY;
    return plan->time_limit > 0 || json_expected(&place, "a number of seconds above 0", error);
}

static bool admit(job_plan *plan, plan_setting setting, const dataset *data, problem *error) {
    job_cost cost = plan->kind->estimate(plan->state);
    plan->memory = cost.memory;
    plan->work = cost.work + cost.entries * statistics_entry_work(setting.shelf, data) +
                 statistics_load_work(setting.shelf, data);
    size_t limit = setting.work->host.memory_limit;
    return cost.memory < (double)limit ||
           fail(error, TOO_LARGE,
                "The %s needs about %.0f MiB, and the limit is %zu MiB (--memory-mb). Use fewer "
                "variables or a sparser model.",
                plan->kind->name, ceil(cost.memory / MEBIBYTE), limit / MEBIBYTE);
}

static bool check(job_plan *plan, const json_place *request, plan_setting setting, problem *error) {
    if (!json_check_object(request, plan->kind->fields, error) ||
        !read_time_limit(plan, json_field(request, "time_limit"), error))
        return false;
    json_place id = json_field(request, "dataset");
    if (!id.value || !cJSON_IsString(id.value))
        return json_expected(&id, "the id of a data set", error);
    const dataset *data =
        dataset_open(setting.shelf, (record_key){setting.owner, id.value->valuestring}, error);
    if (!data)
        return json_point(&id, error);
    memcpy(plan->dataset, data->id, ID_SIZE);
    bool ok =
        plan->kind->check(plan->state, request, &(job_inputs){data, setting.work, NULL}, error) &&
        admit(plan, setting, data, error);
    dataset_close(setting.shelf, data);
    return ok;
}

job_plan *plan_make(const job_kind *kind, const buffer *request, plan_setting setting,
                    problem *error) {
    job_plan *plan = calloc(1, sizeof *plan + kind->plan_size);
    if (!plan) {
        fail_memory(error);
        return NULL;
    }
    plan->kind = kind;
    size_t mark = utf8_mark_length(request->data, request->length);
    json_document document;
    bool ok = json_parse(&document, mark ? request->data + mark : request->data,
                         request->length - mark, error) &&
              check(plan, &(json_place){.value = document.root}, setting, error);
    json_free(&document);
    if (!ok)
        plan_free(plan);
    return ok ? plan : NULL;
}

void plan_free(job_plan *plan) {
    if (plan)
        plan->kind->release(plan->state);
    free(plan);
}

static bool compute(job_plan *plan, const job_inputs *inputs, buffer *result, double *seconds,
                    problem *error) {
    double start = monotonic_seconds();
    bool ok = computation_report(inputs->work, "computing", 0, error) &&
              plan->kind->run(plan->state, inputs, error);
    *seconds = round((monotonic_seconds() - start) * 1e6) / 1e6;
    if (!ok || !computation_report(inputs->work, "saving", 1, error))
        return false;
    plan->kind->encode(plan->state, inputs, result);
    return !result->failed || fail_memory(error);
}

bool plan_run(job_plan *plan, plan_setting setting, buffer *result, double *seconds,
              problem *error) {
    const dataset *data =
        dataset_open(setting.shelf, (record_key){setting.owner, plan->dataset}, error);
    const statistics *held =
        data ? statistics_open(setting.shelf, data, setting.work, error) : NULL;
    bool ok = held && compute(plan, &(job_inputs){data, setting.work, held->covariance}, result,
                              seconds, error);
    statistics_close(setting.shelf, held);
    dataset_close(setting.shelf, data);
    return ok;
}
