#include "ingest/table/table.h"

#include "codec/json_writer.h"
#include "ingest/table/skipped.h"

#include <stdio.h>

void table_open(table *self, draft *out, point_odds odds, bool is_ragged) {
    *self = (table){.out = out, .is_ragged = is_ragged, .matrix = matrix_table_open(out, odds)};
    columns_open(&self->columns, out, "Line", odds);
}

void table_close(table *self) {
    head_clear(&self->head);
    columns_close(&self->columns);
    matrix_table_close(&self->matrix);
}

static bool fail_length(const table *self, cell_row row, problem *error) {
    const layout *l = &self->layout;
    bool is_short = row.count < l->least_cells;
    int count = is_short ? row.count : count_used(row);
    problem_set(error, INVALID_DATA, "Line %lld has %d cell%s, and the %s has %d.",
                (long long)row.line, count, count == 1 ? "" : "s",
                l->header >= 0 ? "header" : "first line",
                is_short ? l->least_cells : l->width - l->shift);
    if (is_short && count == 1)
        problem_explain(error, " It reads \"%s\". Remove any notes within or below the table.",
                        cell_excerpt(row.cells[0], 0).text);
    else if (is_short)
        problem_explain(error, " Give every value its cell, with NA if it is missing.");
    else
        problem_explain(error, " Name every column, and put quotes around a cell that holds the "
                               "delimiter.");
    if (!self->columns.is_flowing && self->columns.waiting.rows <= 1)
        problem_explain(error, " The options \"delimiter\" and \"header\" override what was "
                               "detected, and a triangle of a matrix needs kind=covariance.");
    if (is_short)
        buffer_append_text(&error->column, names_get(&self->columns.names, count));
    error->line = row.line;
    return false;
}

/* In a table of one column, a blank row before another is a missing value. */
static bool add_data(table *self, cell_row row, int64_t blanks, problem *error) {
    const layout *l = &self->layout;
    for (; l->width == 1 && blanks > 0; blanks--)
        if (!columns_add_row(&self->columns, (cell_row){.line = row.line - blanks}, error))
            return false;
    if (row.count < l->least_cells || (row.count > l->width && count_used(row) > l->width))
        return fail_length(self, row, error);
    return columns_add_row(&self->columns, row, error);
}

static bool name_columns(table *self, problem *error) {
    const layout *l = &self->layout;
    cell_row header = l->header >= 0 ? self->head.rows[l->header].row : (cell_row){0};
    buffer name = {0};
    bool ok = true;
    for (int j = 0; ok && j < l->width; j++) {
        char numbered[16];
        snprintf(numbered, sizeof numbered, "V%d", j + 1);
        cell_text(l->header >= 0 ? cell_at(header, j - l->shift) : cell_of(numbered, CELL_BARE),
                  &name);
        ok = name.failed ? fail_memory(error)
                         : columns_add(&self->columns, name.data, name.length, error);
    }
    buffer_free(&name);
    self->out->header_line = header.line;
    error->line = ok ? error->line : header.line;
    return ok;
}

static bool settle_layout(table *self, problem *error) {
    const table_head *head = &self->head;
    layout *l = &self->layout;
    self->has_layout = true;
    bool ok = find_layout(head, self->is_ragged, self->out, l, error) &&
              name_columns(self, error) && columns_choose(&self->columns, error);
    if (ok && self->last_comment.line && (l->header == 0 || l->data == 0))
        warn_of_titles(self->out, self->last_comment);
    for (int i = l->data; ok && i < head->count; i++) {
        bool starts_file = i == l->data && l->header < 0;
        ok =
            add_data(self, head->rows[i].row, starts_file ? 0 : head->rows[i].blanks_before, error);
    }
    head_clear(&self->head);
    return ok;
}

/* Of the comments that open a file only the last is kept, since it may be the header. */
static bool add_to_head(table *self, cell_row row, int64_t blanks, problem *error) {
    table_head *head = &self->head;
    if (head->count == 1 && cell_is_comment(head->rows[0].row.cells[0]) &&
        cell_is_comment(row.cells[0])) {
        self->last_comment = cell_excerpt(head->rows[0].row.cells[0], head->rows[0].row.line);
        head_clear(head);
    }
    return head_add(head, self->out, row, blanks, error) &&
           (!head_is_full(head) || settle_layout(self, error));
}

bool table_add_row(table *self, cell_row row, problem *error) {
    int64_t blanks = self->blanks;
    self->blanks = count_used(row) == 0 ? blanks + 1 : 0;
    if (self->blanks > 0)
        return true;
    if (self->out->options.is_covariance)
        return matrix_table_add_row(&self->matrix, row, error);
    return self->has_layout ? add_data(self, row, blanks, error)
                            : add_to_head(self, row, blanks, error);
}

plain_row table_plain_row(table *self) {
    if (self->blanks > 0 && self->layout.width <= 1)
        return (plain_row){0};
    return columns_plain_row(&self->columns);
}

bool table_finish(table *self, problem *error) {
    if (self->out->options.is_covariance)
        return matrix_table_finish(&self->matrix, error);
    if (!self->has_layout && self->head.count == 0)
        return fail(error, INVALID_DATA, "%s",
                    self->is_ragged
                        ? "The sheet is empty. Choose another with the option \"sheet\"."
                        : "The upload is empty. Send the file as the body, as curl "
                          "--data-binary @FILE does.");
    if (!self->has_layout && !settle_layout(self, error))
        return false;
    json_bool(&self->out->detected, "header", self->layout.header >= 0);
    return columns_finish(&self->columns, error);
}
