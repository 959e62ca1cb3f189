#include "ingest/rows/filter.h"

#include "codec/json_writer.h"
#include "ingest/rows/matrix.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    WORST_COLUMNS = 5
};

static bool may_use_incomplete(const row_filter *self) {
    sme_missing missing = self->out->options.recipe.missing;
    return missing == SME_MISSING_EM || missing == SME_MISSING_AUTO;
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
    self->takes_logarithms = self->out->options.recipe.transform == SME_TRANSFORM_LOG &&
                             self->out->provenance.stored == SME_TRANSFORM_NONE;
    self->is_run = true;
    for (int j = 0; j < self->p; j++)
        self->is_run &= columns[j] == columns[0] + j;
    return self->out->options.is_covariance || draft_begin_rows(self->out, self->p, error);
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

static bool check_logarithms(row_filter *self, const double *row, int64_t line, problem *error) {
    for (int j = 0; j < self->p; j++)
        if (row[j] <= 0) {
            char fault[100];
            snprintf(fault, sizeof fault,
                     "%g has no logarithm. transform=log needs values above 0.", row[j]);
            return fail_value(self, j, line, fault, error);
        }
    return true;
}

/* For a row that the recipe may use. */
static bool examine(row_filter *self, const double *row, int64_t line, problem *error) {
    suspects_watch(&self->suspects, row);
    return !self->takes_logarithms || check_logarithms(self, row, line, error);
}

static void tally(struct row_tally *rows, int64_t line) {
    rows->first_line = rows->count++ ? rows->first_line : line;
}

/* For a row with a value that is not finite. */
static bool add_incomplete(row_filter *self, const double *row, int64_t line, problem *error) {
    int holes = 0;
    for (int j = 0; j < self->p; j++) {
        if (isfinite(row[j]))
            continue;
        if (isinf(row[j]))
            return fail_value(self, j, line,
                              "the value is infinite, or too large for a double. Correct it, or "
                              "write NA if it is missing.",
                              error);
        if (self->out->options.recipe.missing == SME_MISSING_ERROR)
            return fail_value(self, j, line,
                              "a missing value. Complete the row, or use missing=drop or "
                              "missing=em.",
                              error);
        self->missing[j]++;
        holes++;
    }
    tally(&self->incomplete, line);
    if (holes == self->p)
        tally(&self->empty, line);
    return (!may_use_incomplete(self) || examine(self, row, line, error)) &&
           draft_add_incomplete_row(self->out, row, error);
}

static bool add_complete(row_filter *self, const double *row, int64_t line, problem *error) {
    self->complete++;
    double *room =
        examine(self, row, line, error) ? draft_next_complete_row(self->out, error) : NULL;
    return room && memcpy(room, row, self->p * sizeof *row);
}

static bool hold_row(row_filter *self, const double *row, problem *error) {
    size_t bytes = self->p * sizeof *row;
    self->complete++;
    buffer_append(&self->held, row, bytes);
    return !self->held.failed || fail_memory(error);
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

static const double *gather(row_filter *self, const double *values) {
    const missing_codes *codes = &self->out->codes;
    const int *columns = variables_of(self).columns;
    if (self->is_run && codes->number_count == 0)
        return values + columns[0];
    for (int j = 0; j < self->p; j++)
        self->row[j] = codes_have_number(codes, values[columns[j]]) ? NAN : values[columns[j]];
    return self->row;
}

bool rows_add(row_filter *self, const double *values, int64_t line, problem *error) {
    const double *row = gather(self, values);
    if (self->out->options.is_covariance)
        return hold_row(self, row, error);
    return are_finite(row, self->p) ? add_complete(self, row, line, error)
                                    : add_incomplete(self, row, line, error);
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

static bool fail_too_few(const row_filter *self, int64_t usable, problem *error) {
    int64_t rows = self->complete + self->incomplete.count;
    problem_set(error, INVALID_DATA, "A covariance needs at least %s, and there %s.",
                self->out->record.centered ? "2 rows of centred data" : "1 row",
                usable ? "is 1" : "are none");
    if (rows == usable)
        return false;
    problem_explain(error,
                    " Missing values took %lld more, most of them in %s. Leave such columns out "
                    "with %s%s.",
                    (long long)(rows - usable), list_worst(self).text,
                    self->out->source ? "\"variables\"" : "the option \"exclude\"",
                    may_use_incomplete(self) ? "" : ", or use the incomplete rows with missing=em");
    if (rows == self->p)
        problem_explain(error, " If this is one triangle of a matrix, use kind=covariance and n.");
    int worst[WORST_COLUMNS];
    for (int i = 0, count = find_worst(self, worst); i < count; i++)
        problem_blame(error, names_get(&self->out->names, worst[i]));
    return false;
}

static bool warn_of_incomplete(const row_filter *self, problem *error) {
    struct row_tally dropped = self->incomplete;
    buffer lacking = {0};
    for (int j = 0; j < self->p; j++)
        if (self->missing[j] > 0)
            buffer_append(&lacking, &j, sizeof j);
    draft_warn(self->out, "rows_dropped", columns_in(&self->out->names, &lacking),
               "%lld of %lld rows had a missing value and %s dropped. %s %lld is the first. Most "
               "are missing in %s. To use such rows, upload or prepare them with missing=em; a "
               "preparation of fewer \"variables\" also loses fewer.",
               (long long)dropped.count, (long long)self->complete + dropped.count,
               dropped.count == 1 ? "was" : "were", self->place, (long long)dropped.first_line,
               list_worst(self).text);
    bool ok = !lacking.failed || fail_memory(error);
    buffer_free(&lacking);
    return ok;
}

static bool warn_of_dropped(const row_filter *self, problem *error) {
    if (self->out->provenance.recipe.missing != SME_MISSING_EM)
        return self->incomplete.count == 0 || warn_of_incomplete(self, error);
    if (self->empty.count > 0)
        draft_warn(self->out, "rows_dropped", (column_set){&self->out->names, self->p, NULL},
                   "%lld of %lld rows had no value at all, so they could add nothing and n does "
                   "not count them. %s %lld is the first.",
                   (long long)self->empty.count, (long long)self->complete + self->incomplete.count,
                   self->place, (long long)self->empty.first_line);
    return true;
}

static bool finish_matrix(row_filter *self, problem *error) {
    if (self->complete != self->p)
        return matrix_fail_shape(self->complete, self->p, error);
    return matrix_adopt(self->out, self->names, &self->held, NULL, error);
}

static void note_reading(const row_filter *self) {
    draft *out = self->out;
    json_number(&out->detected, "rows_dropped",
                (double)(self->complete + self->incomplete.count - out->record.n));
    json_string(&out->detected, "transform", transform_names[out->provenance.recipe.transform]);
}

bool rows_finish(row_filter *self, problem *error) {
    draft *out = self->out;
    if (out->options.is_covariance)
        return finish_matrix(self, error);
    if (!draft_take_names(out, variables_of(self), error))
        return false;
    int64_t usable = self->complete;
    if (may_use_incomplete(self))
        usable += self->incomplete.count - self->empty.count;
    if (usable < (out->record.centered ? 2 : 1))
        return fail_too_few(self, usable, error);
    if (!draft_end_rows(out, error))
        return false;
    if (!out->source)
        note_reading(self);
    return warn_of_dropped(self, error) && suspects_report(&self->suspects, out, error);
}

void rows_free(row_filter *self) {
    buffer_free(&self->columns);
    buffer_free(&self->held);
    free(self->missing);
    free(self->row);
    suspects_free(&self->suspects);
}
