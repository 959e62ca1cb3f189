#include "ingest/rows/filter.h"

#include "codec/json_writer.h"
#include "ingest/rows/matrix.h"
#include "ingest/rows/normal_scores.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    WORST_COLUMNS = 5
};

static bool holds_rows(const row_filter *self) {
    const upload_options *options = &self->out->options;
    return options->is_covariance || options->transform == TRANSFORM_NONPARANORMAL;
}

static column_set variables_of(const row_filter *self) {
    return columns_in(self->names, &self->columns);
}

bool rows_begin(row_filter *self, problem *error) {
    self->p = variables_of(self).count;
    self->missing = calloc(self->p, sizeof *self->missing);
    self->row = malloc(self->p * sizeof *self->row);
    if (self->columns.failed || !self->missing || !self->row ||
        !suspects_begin(&self->suspects, self->p))
        return fail_memory(error);
    const int *columns = variables_of(self).columns;
    self->is_run = true;
    for (int j = 0; j < self->p; j++)
        self->is_run &= columns[j] == columns[0] + j;
    return holds_rows(self) || draft_begin_rows(self->out, self->p, error);
}

/* A matrix is cut down only when it is whole. */
bool rows_need_names(const row_filter *self) {
    const upload_options *options = &self->out->options;
    return !options->is_covariance &&
           (options_have(options, "columns") || options_have(options, "exclude"));
}

bool rows_begin_array(row_filter *self, int width, problem *error) {
    if (rows_need_names(self))
        return options_choose_columns(&self->out->options, self->names, &self->columns, error) &&
               rows_begin(self, error);
    for (int column = 0; column < width; column++)
        buffer_append(&self->columns, &column, sizeof column);
    return self->columns.failed ? fail_memory(error) : rows_begin(self, error);
}

static bool fail_value(row_filter *self, int variable, int64_t line, const char *fault,
                       problem *error) {
    int column = self->failed_column = variables_of(self).columns[variable];
    problem_set(error, INVALID_DATA, "%s %lld, column ", self->place, (long long)line);
    if (column < self->names->count) {
        problem_explain(error, "\"%.200s\"", names_get(self->names, column));
        buffer_append_text(&error->column, names_get(self->names, column));
    } else {
        problem_explain(error, "%d", column + 1);
    }
    problem_explain(error, ": %s", fault);
    error->line = line;
    return false;
}

/* For a row with a value that is not finite. */
static bool drop_row(row_filter *self, const double *row, int64_t line, problem *error) {
    for (int j = 0; j < self->p; j++) {
        if (isinf(row[j]))
            return fail_value(self, j, line,
                              "the value is infinite, or too large for a double. Correct it, or "
                              "write NA to have its row dropped.",
                              error);
        if (isnan(row[j]) && self->out->options.refuse_missing)
            return fail_value(self, j, line,
                              "a missing value. Complete the row, or use missing=drop.", error);
        self->missing[j] += isnan(row[j]) != 0;
    }
    self->first_dropped = self->dropped++ ? self->first_dropped : line;
    return true;
}

static bool take_logarithms(row_filter *self, const double *row, int64_t line, problem *error) {
    for (int j = 0; j < self->p; j++) {
        if (row[j] <= 0) {
            char fault[100];
            snprintf(fault, sizeof fault,
                     "%g has no logarithm. transform=log needs values above 0.", row[j]);
            return fail_value(self, j, line, fault, error);
        }
        self->row[j] = log(row[j]);
    }
    return true;
}

static bool send_row(const row_filter *self, const double *row, problem *error) {
    double *room = sink_next_row(self->out->sink, error);
    return room && memcpy(room, row, self->p * sizeof *row);
}

static bool hold_row(row_filter *self, const double *row, problem *error) {
    size_t bytes = self->p * sizeof *row;
    const char *what = self->out->options.is_covariance ? "The matrix" : "Ranking more rows";
    if (!draft_make_room(self->out, &self->held, bytes, what, error))
        return false;
    buffer_append(&self->held, row, bytes);
    return true;
}

/* Adding 1 to an exponent that is all ones carries into the sign. Unlike isfinite, it vectorises.
 */
static bool are_finite(const double *values, int count) {
    uint64_t carries = 0;
    for (int j = 0; j < count; j++) {
        uint64_t bits;
        memcpy(&bits, &values[j], sizeof bits);
        carries |= (bits & INT64_MAX) + (UINT64_C(1) << 52);
    }
    return carries >> 63 == 0;
}

bool rows_add(row_filter *self, const double *values, int64_t line, problem *error) {
    const upload_options *options = &self->out->options;
    const int *columns = variables_of(self).columns;
    const double *row = self->is_run ? values + columns[0] : self->row;
    for (int j = 0; !self->is_run && j < self->p; j++)
        self->row[j] = values[columns[j]];
    if (!are_finite(row, self->p) && !options->is_covariance)
        return drop_row(self, row, line, error);
    self->kept++;
    suspects_watch(&self->suspects, row);
    if (options->transform == TRANSFORM_LOG)
        return take_logarithms(self, row, line, error) && send_row(self, self->row, error);
    return holds_rows(self) ? hold_row(self, row, error) : send_row(self, row, error);
}

/* The variables with the most missing values, worst first. Returns how many there are. */
static int find_worst(const row_filter *self, int worst[WORST_COLUMNS]) {
    int count = 0;
    for (int j = 0; j < self->p; j++) {
        int at = count;
        for (; at > 0 && self->missing[worst[at - 1]] < self->missing[j]; at--)
            if (at < WORST_COLUMNS)
                worst[at] = worst[at - 1];
        if (self->missing[j] > 0 && at < WORST_COLUMNS) {
            worst[at] = j;
            count += count < WORST_COLUMNS;
        }
    }
    return count;
}

static name_list list_worst(const row_filter *self) {
    int worst[WORST_COLUMNS];
    name_list list = {""};
    size_t length = 0;
    for (int i = 0, count = find_worst(self, worst); i < count; i++)
        length += snprintf(list.text + length, sizeof list.text - length, "%s\"%.40s\" (%lld)",
                           i ? ", " : "", names_get(&self->out->names, worst[i]),
                           (long long)self->missing[worst[i]]);
    return list;
}

static bool fail_too_few(const row_filter *self, problem *error) {
    problem_set(error, INVALID_DATA, "A covariance needs at least %s, and there %s.",
                self->out->record.centered ? "2 rows of centred data" : "1 row",
                self->kept ? "is 1" : "are none");
    if (self->dropped == 0)
        return false;
    problem_explain(error,
                    " Missing values took %lld more, most of them in %s. Leave such columns out "
                    "with the option \"exclude\".",
                    (long long)self->dropped, list_worst(self).text);
    if (self->kept + self->dropped == self->p)
        problem_explain(error, " If this is one triangle of a matrix, use kind=covariance and n.");
    int worst[WORST_COLUMNS];
    for (int i = 0, count = find_worst(self, worst); i < count; i++)
        problem_blame(error, names_get(&self->out->names, worst[i]));
    return false;
}

static bool warn_of_missing(const row_filter *self, problem *error) {
    buffer lacking = {0};
    for (int j = 0; j < self->p; j++)
        if (self->missing[j] > 0)
            buffer_append(&lacking, &j, sizeof j);
    draft_warn(self->out, "rows_dropped", columns_in(&self->out->names, &lacking),
               "%lld of %lld rows had a missing value and %s dropped. %s %lld is the first. Most "
               "are missing in %s.",
               (long long)self->dropped, (long long)self->kept + self->dropped,
               self->dropped == 1 ? "was" : "were", self->place, (long long)self->first_dropped,
               list_worst(self).text);
    bool ok = !lacking.failed || fail_memory(error);
    buffer_free(&lacking);
    return ok;
}

static bool send_normal_scores(row_filter *self, problem *error) {
    double *rows = (void *)self->held.data;
    bool ok = take_normal_scores(self->out->work, rows, self->kept, self->p, error) &&
              draft_begin_rows(self->out, self->p, error);
    for (int64_t i = 0; ok && i < self->kept; i++)
        ok = send_row(self, rows + i * self->p, error);
    return ok;
}

static bool finish_matrix(row_filter *self, problem *error) {
    if (self->kept != self->p)
        return matrix_fail_shape(self->kept, self->p, error);
    return matrix_adopt(self->out, self->names, &self->held, NULL, error);
}

bool rows_finish(row_filter *self, problem *error) {
    draft *out = self->out;
    if (out->options.is_covariance)
        return finish_matrix(self, error);
    if (!draft_take_names(out, variables_of(self), error))
        return false;
    if (self->kept < (out->record.centered ? 2 : 1))
        return fail_too_few(self, error);
    json_number(&out->detected, "rows_dropped", (double)self->dropped);
    json_string(&out->detected, "transform", transform_names[out->options.transform]);
    return (self->dropped == 0 || warn_of_missing(self, error)) &&
           suspects_report(&self->suspects, out, error) &&
           (!holds_rows(self) || send_normal_scores(self, error));
}

void rows_free(row_filter *self) {
    buffer_free(&self->columns);
    buffer_free(&self->held);
    free(self->missing);
    free(self->row);
    suspects_free(&self->suspects);
}
