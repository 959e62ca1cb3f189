#include "jobs/plan.h"

#include "bounds.h"
#include "util/clock.h"
#include "util/utf8.h"

#include <math.h>
#include <stdlib.h>

static bool read_time_limit(job_plan *plan, json_place place, problem *error) {
    plan->time_limit = place.value ? json_as_number(&place) : INFINITY;
    return plan->time_limit > 0 || json_expected(&place, "a number of seconds above 0", error);
}

static bool admit(job_plan *plan, const job_inputs *inputs, problem *error) {
    job_cost cost = plan->kind->estimate(plan->state);
    plan->work = cost.work;
    plan->reads_covariance = cost.entries > 0;
    plan->held = (double)computation_settle(inputs->work);
    plan->memory = fmax(cost.memory, plan->held);
    for (int i = 0; i < plan->inputs.count; i++) {
        const dataset *data = plan->inputs.items[i].data;
        plan->data_memory += (double)names_bytes(&data->names);
        if (!plan->reads_covariance)
            continue;
        plan->data_memory += statistics_memory(inputs->shelf, data);
        plan->work += cost.entries * statistics_entry_work(inputs->shelf, data) +
                      statistics_load_work(inputs->shelf, data);
    }
    size_t limit = inputs->work->host.memory_limit;
    return cost.memory < (double)limit ||
           fail(error, TOO_LARGE,
                "The %s needs about %.0f MiB, and the limit is %zu MiB (--memory-mb). Use fewer "
                "variables or a sparser model.",
                plan->kind->name, ceil(cost.memory / MEBIBYTE), limit / MEBIBYTE);
}

static input_source source_of(const job_inputs *inputs) {
    return (input_source){inputs->shelf, inputs->job.owner};
}

static bool find_dataset(job_plan *plan, json_place id, job_inputs *inputs, problem *error) {
    if (find_choice(plan->kind->fields, "dataset") < 0 ||
        (!id.value && plan->kind->dataset_is_optional))
        return true;
    inputs->data = inputs_add(&plan->inputs, source_of(inputs), &id, error);
    if (inputs->data)
        memcpy(plan->dataset, inputs->data->id, ID_SIZE);
    return inputs->data != NULL;
}

static bool check(job_plan *plan, const json_place *request, job_inputs inputs, problem *error) {
    inputs.list = &plan->inputs;
    bool ok = json_check_object(request, plan->kind->fields, error) &&
              read_time_limit(plan, json_field(request, "time_limit"), error) &&
              find_dataset(plan, json_field(request, "dataset"), &inputs, error) &&
              plan->kind->check(plan->state, request, &inputs, error) &&
              admit(plan, &inputs, error);
    inputs_close(&plan->inputs, inputs.shelf);
    return ok;
}

job_plan *plan_make(const job_kind *kind, const buffer *request, job_inputs inputs,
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
                         request->length - mark, error);
    json_place root = ok ? json_root(&document) : (json_place){0};
    ok = ok && check(plan, &root, inputs, error);
    ok = document.failed ? fail_memory(error) : ok;
    json_free(&document);
    if (!ok)
        plan_free(plan);
    return ok ? plan : NULL;
}

void plan_free(job_plan *plan) {
    if (!plan)
        return;
    plan->kind->release(plan->state);
    inputs_free(&plan->inputs);
    free(plan);
}

static bool compute(job_plan *plan, const job_inputs *inputs, buffer *result, double *seconds,
                    problem *error) {
    double start = monotonic_seconds();
    bool ok = computation_report(inputs->work, "computing", 0, error) &&
              plan->kind->run(plan->state, inputs, error);
    *seconds = round((computation_begin_saving(inputs->work) - start) * 1e6) / 1e6;
    if (!ok || !computation_report(inputs->work, "saving", 1, error))
        return false;
    computation_settle(inputs->work);
    plan->kind->encode(plan->state, inputs, result);
    return !result->failed || fail_memory(error);
}

static bool compute_on_data(job_plan *plan, job_inputs inputs, buffer *result, double *seconds,
                            problem *error) {
    input_list *list = inputs.list = &plan->inputs;
    bool ok = inputs_open(list, source_of(&inputs), error) &&
              computation_reserve(inputs.work, plan->data_memory, "The covariance", error) &&
              (!plan->reads_covariance || inputs_load(list, inputs.shelf, inputs.work, error));
    if (ok && list->count > 0) {
        inputs.data = list->items->data;
        inputs.covariance = plan->reads_covariance ? list->items->statistics->covariance : NULL;
    }
    ok = ok && compute(plan, &inputs, result, seconds, error);
    inputs_close(list, inputs.shelf);
    return ok;
}

/* The models of a plan that was made when the job was posted are not yet in the job's count. */
bool plan_run(job_plan *plan, job_inputs inputs, buffer *result, double *seconds, problem *error) {
    double uncounted = fmax(0, plan->held - (double)computation_settle(inputs.work));
    return computation_reserve(inputs.work, uncounted, "The request", error) &&
           compute_on_data(plan, inputs, result, seconds, error);
}
