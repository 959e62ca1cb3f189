/* /v1/datasets/{id}/statistics */
#include "bounds.h"
#include "codec/json_writer.h"
#include "http/query.h"
#include "routes/routes.h"

#include <stdlib.h>

typedef struct {
    const dataset *data;
    int count;
    int columns[MAX_STATISTICS_VARIABLES];
} selection;

static bool find_column(const name_table *names, const char *text, int *column, problem *error) {
    *column = names_find_or_index(names, text);
    if (*column >= 0)
        return true;
    problem_set(error, INVALID_MODEL, "The data set has no variable named \"%.200s\".", text);
    problem_blame(error, text);
    return false;
}

static bool fail_too_many(problem *error) {
    return fail(error, TOO_LARGE,
                "The limit is the statistics of %d variables at once. Choose some with "
                "?variable=NAME, repeated.",
                MAX_STATISTICS_VARIABLES);
}

static bool select_columns(const request *r, selection *s, problem *error) {
    for (const char *text = NULL; (text = query_each(r, "variable", text));) {
        if (s->count == MAX_STATISTICS_VARIABLES)
            return fail_too_many(error);
        if (!find_column(&s->data->names, text, &s->columns[s->count++], error))
            return false;
    }
    if (s->count > 0)
        return true;
    if (s->data->record.p > MAX_STATISTICS_VARIABLES)
        return fail_too_many(error);
    for (; s->count < s->data->record.p; s->count++)
        s->columns[s->count] = s->count;
    return true;
}

static void write_statistics(buffer *out, const selection *s, const double *mean, const double *w) {
    json_begin_object(out, NULL);
    json_names(out, "variables", &s->data->names, s->count, s->columns);
    json_number(out, "n", (double)s->data->record.n);
    if (s->data->record.effective_n > 0)
        json_number(out, "effective_n", s->data->record.effective_n);
    if (s->data->record.has_mean) {
        json_begin_array(out, "mean");
        for (int j = 0; j < s->count; j++)
            json_number(out, NULL, mean[s->columns[j]]);
        json_end_array(out);
    } else {
        json_raw(out, "mean", NULL);
    }
    json_begin_array(out, "covariance");
    for (int i = 0; i < s->count; i++) {
        json_begin_array(out, NULL);
        for (int j = 0; j < s->count; j++)
            json_number(out, NULL, *w++);
        json_end_array(out);
    }
    json_end_array(out);
    json_end_object(out);
}

static bool gather(request *r, const selection *s, const computation *work, problem *error) {
    const dataset_shelf *shelf = &service_of(r)->shelf;
    const size_t digits_per_entry = 22; /* of a usual number; the reply grows if it needs more */
    size_t entries = (size_t)s->count * s->count;
    double bytes = statistics_memory(shelf, s->data) + (double)(entries * sizeof(double));
    if (!computation_reserve(work, bytes, "A reply with so many variables", error))
        return false;
    if (!buffer_reserve(&r->reply, entries * digits_per_entry))
        return fail_memory(error);
    const statistics *held = statistics_open(shelf, s->data, work, error);
    if (!held)
        return false;
    double *w = calloc(entries + 1, sizeof *w);
    bool ok =
        w ? computation_check(
                work, sme_covariance_block(work->sme, held->covariance, s->count, s->columns, w),
                NULL, error)
          : fail_memory(error);
    if (ok)
        write_statistics(&r->reply, s, held->mean, w);
    free(w);
    statistics_close(shelf, held);
    return ok;
}

bool get_statistics(request *r, problem *error) {
    const service *behind = service_of(r);
    selection s = {.data = dataset_open(&behind->shelf, key_of(r), error)};
    computation work = {0};
    bool ok = s.data && select_columns(r, &s, error) &&
              computation_open(&work, behind->host, error) && gather(r, &s, &work, error);
    computation_close(&work);
    dataset_close(&behind->shelf, s.data);
    return ok;
}
