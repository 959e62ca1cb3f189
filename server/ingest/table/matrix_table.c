#include "ingest/table/matrix_table.h"

#include "codec/json_writer.h"
#include "codec/number.h"
#include "ingest/rows/matrix.h"
#include "ingest/table/skipped.h"

#include <limits.h>
#include <math.h>

typedef struct {
    int64_t line;
    int first, used; /* the cells that are kept */
    size_t values, label;
    bool starts_with_word;
} matrix_row;

/* Where the rows' values belong. */
typedef struct {
    int p;
    int start;      /* the column of the table that is the first of the matrix */
    bool is_packed; /* an upper triangle whose rows each start at the diagonal */
} matrix_shape;

matrix_table matrix_table_open(draft *out, point_odds odds) {
    return (matrix_table){.out = out,
                          .decimal = {.place = "Line", .odds = odds, .mark = out->options.decimal},
                          .first_column = INT_MAX};
}

void matrix_table_close(matrix_table *self) {
    buffer *buffers[] = {&self->header, &self->rows, &self->values, &self->labels, &self->scratch};
    for (size_t i = 0; i < sizeof buffers / sizeof(buffer *); i++)
        buffer_free(buffers[i]);
}

static int count_rows(const matrix_table *self) {
    return (int)(self->rows.length / sizeof(matrix_row));
}

static const matrix_row *rows_of(const matrix_table *self) {
    return (const void *)self->rows.data;
}

static bool keep(buffer *kept, const void *bytes, size_t length, problem *error) {
    buffer_append(kept, bytes, length);
    return !kept->failed || fail_memory(error);
}

static bool keep_text(matrix_table *self, buffer *kept, cell c, problem *error) {
    cell_text(c, &self->scratch);
    return self->scratch.failed
               ? fail_memory(error)
               : keep(kept, self->scratch.data, strlen(self->scratch.data) + 1, error);
}

/* The last row before the numbers is the header, and any above it are titles. */
static bool keep_header(matrix_table *self, cell_row row, int first, problem *error) {
    double start = 0;
    self->last_title = self->header_start;
    self->header_start = cell_excerpt(row.cells[first], row.line);
    self->header_counts = counts_up(row, first, &start);
    self->header.length = 0;
    self->header_names = row.count - first;
    self->out->header_line = row.line;
    for (int j = first; j < row.count; j++)
        if (!keep_text(self, &self->header, row.cells[j], error))
            return false;
    return true;
}

static bool names_first_column(const matrix_table *self, cell c) {
    const char *first = self->header.data;
    return cell_is_one_of(c, (const char *[]){first, first + strlen(first) + 1, NULL});
}

/* No first row of a matrix has a blank corner, or a variance of 0 beside a covariance of 1. */
static bool precedes_matrix(const matrix_table *self, cell_row row, int first) {
    option_flag header = self->out->options.header;
    int numbers = 0;
    bool all_quoted = true;
    for (int j = first; j < row.count; j++) {
        numbers += cell_read(row.cells[j]).kind == IS_NUMBER;
        all_quoted &= row.cells[j].type == CELL_QUOTED;
    }
    if (numbers == 0) /* one name alone under a header is a row with no diagonal */
        return self->header_names < 2 || !names_first_column(self, row.cells[first]) ||
               row.count - first > 2;
    if (header == OPTION_FALSE || self->header_names > 1)
        return false;
    double start = 1;
    bool counts = counts_up(row, first, &start);
    return header == OPTION_TRUE || (counts && (start == 0 || first > 0 || all_quoted)) ||
           (first == 1 && row.count > 2 && row.cells[0].type == CELL_QUOTED);
}

static bool keep_value(matrix_table *self, cell_row row, int j, bool may_be_label, problem *error) {
    reading r = cell_read(row.cells[j]);
    double value = decimal_keep(r);
    bool is_number = has_value(r);
    bool is_dash = cell_is_one_of(row.cells[j], (const char *[]){"-", "\u2013", "\u2014", NULL});
    bool is_fault = is_number
                        ? !decimal_take(&self->decimal, row.cells[j], r, row.line, &self->evidence)
                        : r.kind == IS_WORD && !may_be_label && !is_dash;
    if (!is_fault)
        return keep(&self->values, &value, sizeof value, error);
    excerpt at = cell_excerpt(row.cells[j], row.line);
    char column[NUMBER_SIZE + 1];
    column[print_number(j + 1, column)] = '\0';
    if (is_number)
        return decimal_fail_conflict(&self->decimal, at, column, error);
    problem_set_cell(error, "Line", at, column);
    problem_explain(error, "is not a number. Below its header a matrix has only numbers and row "
                           "names: remove any stars and notes.");
    return false;
}

bool matrix_table_add_row(matrix_table *self, cell_row row, problem *error) {
    int first = 0;
    row.count = count_used(row);
    while (cell_read(row.cells[first]).kind == IS_BLANK)
        first++;
    if (count_rows(self) == 0 && precedes_matrix(self, row, first))
        return keep_header(self, row, first, error);
    matrix_row kept = {row.line,
                       first,
                       row.count,
                       self->values.length / sizeof(double),
                       self->labels.length,
                       cell_read(row.cells[first]).kind == IS_WORD};
    self->first_column = first < self->first_column ? first : self->first_column;
    bool ok = names_check_count(count_rows(self) + 1, error) &&
              keep(&self->rows, &kept, sizeof kept, error) &&
              keep_text(self, &self->labels, row.cells[first], error);
    for (int j = first; ok && j < row.count; j++)
        ok = keep_value(self, row, j, j == first, error);
    return ok;
}

static bool find_shape(const matrix_table *self, matrix_shape *shape, problem *error) {
    const matrix_row *rows = rows_of(self);
    int p = count_rows(self);
    int width = 0;
    for (int i = 0; i < p; i++)
        width =
            rows[i].used - self->first_column > width ? rows[i].used - self->first_column : width;
    bool has_labels = rows[0].starts_with_word || (self->header_names >= p && width == p + 1);
    *shape = (matrix_shape){p, self->first_column + has_labels, p > 1};
    for (int i = 0; i < p; i++)
        shape->is_packed &= rows[i].used - shape->start == p - i;
    if (width - has_labels == p)
        return true;
    matrix_fail_shape(p, width - has_labels, error);
    if (width - has_labels == p - 1)
        problem_explain(error, " A triangle needs its diagonal, and a header of numbers needs "
                               "header=true.");
    return false;
}

/* Row names may be spelled unlike the header, but one that is in it must be in its place. */
static bool check_order(const matrix_table *self, const name_table *names, problem *error) {
    for (int i = 0; i < names->count; i++) {
        const char *label = self->labels.data + rows_of(self)[i].label;
        int column = rows_of(self)[i].starts_with_word ? names_find(names, label) : -1;
        if (column < 0 || column == i)
            continue;
        problem_set(
            error, INVALID_DATA,
            "\"%.200s\" is row %d of the matrix, and column %d. Put the rows in the order of "
            "the columns.",
            label, i + 1, column + 1);
        error->line = rows_of(self)[i].line;
        return false;
    }
    return true;
}

static bool has_header(const matrix_table *self, matrix_shape shape) {
    return self->header_names > (shape.p > 1) && self->out->options.header != OPTION_FALSE;
}

static void report_header(const matrix_table *self, matrix_shape shape) {
    excerpt skipped = has_header(self, shape) ? self->last_title : self->header_start;
    json_bool(&self->out->detected, "header", has_header(self, shape));
    if (skipped.line)
        warn_of_titles(self->out, skipped);
}

/* Journals number the columns, and name only the rows. */
static bool find_names(const matrix_table *self, matrix_shape shape, name_table *names,
                       problem *error) {
    bool has_labels = shape.start > self->first_column;
    bool only_counts = self->header_counts && rows_of(self)[0].starts_with_word;
    bool by_header = has_header(self, shape) && !only_counts;
    if (!by_header && !has_labels)
        return names_add_numbered(names, shape.p, error);
    const char *name = by_header ? self->header.data : self->labels.data;
    bool names_corner =
        by_header && self->header_names == shape.p + 1 && (has_labels || strcmp(name, "#") == 0);
    bool ok =
        !by_header || self->header_names == shape.p + names_corner ||
        fail(error, INVALID_DATA,
             "The header has %d names, and the matrix %d rows. A triangle needs its diagonal.",
             self->header_names, shape.p);
    name += names_corner ? strlen(name) + 1 : 0;
    for (int j = 0; ok && j < shape.p; j++, name += strlen(name) + 1)
        ok = names_add(names, name, strlen(name), error);
    error->line = ok ? error->line : self->out->header_line;
    return ok && check_order(self, names, error);
}

static bool place_row(const matrix_table *self, matrix_shape shape, int i, const name_table *names,
                      double *out, problem *error) {
    const matrix_row *row = &rows_of(self)[i];
    const double *values = (const double *)(const void *)self->values.data + row->values;
    if (row->starts_with_word && row->first >= shape.start) {
        problem_set_cell(
            error, "Line",
            cell_excerpt(cell_of(self->labels.data + row->label, CELL_BARE), row->line),
            names_get(names, row->first - shape.start));
        problem_explain(error, "is not a number.");
        return false;
    }
    for (int j = 0; j < shape.p; j++) {
        int column = shape.start + j - (shape.is_packed ? i : 0);
        bool is_given = column >= shape.start && column >= row->first && column < row->used;
        out[j] = is_given ? values[column - row->first] : NAN;
        if (!decimal_resolve(&self->decimal, &out[j]))
            return decimal_fail_doubt(&self->decimal, out[j], row->line, names_get(names, j),
                                      error);
    }
    return true;
}

/* A triangle of correlations without its diagonal can pass for a smaller covariance. */
static void warn_of_doubtful_diagonal(const matrix_table *self, size_t p, const double *values) {
    bool is_vouched = (size_t)self->header_names == p && !self->header_counts;
    bool is_doubtful = p > 1 && (isnan(values[1]) || isnan(values[p])) && !is_vouched;
    for (size_t j = 0; j < p; j++)
        is_doubtful &= values[j * p + j] < 1;
    if (is_doubtful)
        draft_warn(self->out, "assumed_diagonal", NO_COLUMNS,
                   "The triangle was read as having the variances on its diagonal. If it holds "
                   "correlations and no diagonal, add that.");
}

bool matrix_table_finish(matrix_table *self, problem *error) {
    matrix_shape shape;
    if (count_rows(self) == 0)
        return fail(error, INVALID_DATA, "The matrix is empty: no row has a number.");
    decimal_assume(&self->decimal, self->evidence, true, self->out);
    decimal_report(&self->decimal, self->out);
    name_table names = {0};
    buffer square = {0};
    bool ok = find_shape(self, &shape, error) && find_names(self, shape, &names, error) &&
              (buffer_reserve(&square, sizeof(double) * shape.p * shape.p) || fail_memory(error));
    double *values = (void *)square.data;
    for (int i = 0; ok && i < shape.p; i++)
        ok = place_row(self, shape, i, &names, values + (size_t)i * shape.p, error);
    if (ok) {
        report_header(self, shape);
        warn_of_doubtful_diagonal(self, shape.p, values);
    }
    buffer_free(&self->values);
    ok = ok && matrix_adopt(self->out, &names, &square, NULL, error);
    buffer_free(&square);
    names_free(&names);
    return ok;
}
