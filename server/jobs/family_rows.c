#include "jobs/family_rows.h"

#include "bounds.h"
#include "codec/family_writer.h"

#include <math.h>
#include <stdio.h>

enum {
    NAMES_IN_DETAIL = 6,
};

bool family_rows_require(const json_place *request, const dataset *data, problem *error) {
    json_place id = json_field(request, "dataset");
    return require_rows(data, "An exponential family", &id, error);
}

/* That of their checksum. */
job_cost family_rows_cost(const dataset *data) {
    double values = (double)data->record.n * data->record.p;
    return (job_cost){.memory = fmin(8 * values, MEBIBYTE), .work = 4 * values};
}

job_cost family_cost(const family_model *model, const dataset *data, int threads, unsigned flags) {
    const dataset_record *record = &data->record;
    double inbox = fmax(MEBIBYTE / 8.0, 8.0 * record->p);
    double reading = (double)record->n * record->p * (flags & SME_SANDWICH ? 2 : 1);
    return (job_cost){.memory = sme_family_memory(model->family, threads, flags) + threads * inbox,
                      .work = sme_family_work(model->family, record->n, flags) + reading};
}

bool family_rows_open(family_rows *self, const job_inputs *inputs, problem *error) {
    self->inputs = inputs;
    bool ok = kept_rows_open(&self->kept, inputs->shelf, inputs->data, COMPLETE_ROWS, inputs->work,
                             error);
    self->rows = self->kept.rows;
    return ok;
}

void family_rows_close(family_rows *self) {
    kept_rows_close(&self->kept);
}

bool family_rows_check(const family_rows *self, sme_status status, problem *error) {
    return kept_rows_check(&self->kept, status, error);
}

void family_rows_warn(const dataset *data, const sme_family *family, buffer *out) {
    int p;
    const int *variables = sme_family_variables(family, &p);
    int64_t complete = kept_rows_count(data, COMPLETE_ROWS);
    dataset_warn_family(data, p, variables, out);
    if (complete >= data->record.n)
        return;
    char detail[300];
    snprintf(detail, sizeof detail,
             "An exponential family is fitted to complete rows, so %lld of the data set's %lld "
             "were left out. A preparation with only the model's \"variables\" may keep more.",
             (long long)(data->record.n - complete), (long long)data->record.n);
    json_warning_about(out, "rows_dropped", detail, &data->names, p, variables);
}

static void name_faults(const family_model *model, const name_table *names, int count,
                        const int *faults, problem *error) {
    named_model graph;
    buffer name = {0};
    bool can_name = named_family_open(&graph, model, names);
    for (int i = 0; can_name && i < count && i < NAMES_IN_DETAIL; i++) {
        problem_explain(error, i ? ", " : count > 1 ? " The statistics: " : " The statistic: ");
        if (faults[i] >= 0)
            name_statistic(model, &graph, faults[i], &name);
        problem_explain(error, "\"%.60s%s\"", name.data ? name.data : "",
                        name.length > 60 ? "..." : "");
    }
    if (count > NAMES_IN_DETAIL)
        problem_explain(error, " and %d more", count - NAMES_IN_DETAIL);
    problem_explain(error, ".");
    buffer_free(&name);
    named_model_close(&graph);
}

static void explain_fault(const family_model *model, const sme_family_fit *fit,
                          const name_table *names, const char *pointer, problem *error) {
    int count;
    int64_t row;
    const int *faults = sme_family_fit_fault(fit, &count, &row);
    char step[40] = "";
    if (count > 0 && faults[0] < 0) {
        const char *key = faults[0] == SME_THE_BASE ? "base" : "weight";
        const char *text = faults[0] == SME_THE_BASE ? model->base : model->weight;
        problem_explain(error, " The %s: \"%.200s\".", key, text ? text : "x^2");
        if (text && (!model->graph || strcmp(pointer, "/model") == 0)) /* and not in a "base" */
            snprintf(step, sizeof step, "/%s", key);
    } else if (count > 0) {
        name_faults(model, names, count, faults, error);
        if (!model->graph) /* of dependent statistics, the last is the one too many */
            snprintf(step, sizeof step, "/statistics/%d", faults[count - 1]);
    }
    buffer_append_text(&error->pointer, pointer);
    buffer_append_text(&error->pointer, step);
    error->line = row + 1;
    if (row >= 0 && error->variables.data &&
        strlen(error->variables.data) + 1 == error->variables.length)
        buffer_append_text(&error->column, error->variables.data);
}

bool family_rows_fit(const family_rows *self, const family_model *model, unsigned flags,
                     const char *pointer, sme_family_fit **out, problem *error) {
    const job_inputs *inputs = self->inputs;
    sme_status status = sme_fit_family(inputs->work->sme, self->rows, model->family, flags, out);
    bool ok = family_rows_check(self, status, error);
    if (!ok && *out)
        explain_fault(model, *out, &inputs->data->names, pointer, error);
    return ok;
}
