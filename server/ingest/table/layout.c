#include "ingest/table/layout.h"

#include "ingest/table/body.h"
#include "ingest/table/first_row.h"
#include "ingest/table/skipped.h"

enum {
    MOST_UNIT_ROWS = 2 /* Qualtrics puts the question and an id under each name */
};

static const char *const common_units[] = {
    "%",     "kg",     "g",   "mg", "lb",  "m",   "cm",    "mm",   "km",     "in",   "s",
    "ms",    "h",      "min", "l",  "ml",  "Hz",  "years", "days", "points", "mmHg", "mg/dl",
    "kg/m2", "mmol/l", "°C",  "°F", "EUR", "USD", "€",     "$",    "units",  "unit", NULL};

static const head_row *row_at(const table_body *b, int row) {
    return &b->head->rows[row];
}

static bool is_comment(const head_row *r) {
    return cell_is_comment(r->row.cells[0]);
}

static bool is_title(const table_body *b, const head_row *r) {
    bool stands_out = b->width > 2 || (r->row.count == 1 && b->width > 1 && !b->is_ragged);
    return is_comment(r) || (r->filled == 1 && r->words == 1 && stands_out);
}

/* Whether no name stands twice. Running out of memory passes for a repeat; it will fail later. */
static bool has_distinct_cells(const head_row *r) {
    name_table seen = {0};
    problem repeat = {0};
    bool distinct = true;
    for (const cell *c = r->row.cells; distinct && c < r->row.cells + r->used; c++)
        distinct = c->begin == c->end || names_add(&seen, c->begin, c->end - c->begin, &repeat);
    names_free(&seen);
    problem_clear(&repeat);
    return distinct;
}

/* NA,NA is a row of data, but Na,Nan could be names. */
static bool is_wordy(const head_row *r) {
    return r->numbers == 0 && (r->words > 0 || (r->filled == r->used && has_distinct_cells(r)));
}

/* Below the first row, text beside NAs is more likely data. */
static bool is_wordy_at(const table_body *b, int row) {
    const head_row *r = row_at(b, row);
    bool may_be_data = row > 0 && b->numeric_columns > 0 && r->words < r->filled;
    for (int j = 0; may_be_data && j < r->used; j++)
        may_be_data = r->kinds[j] != IS_WORD || !body_is_numeric(b, j);
    return !may_be_data && is_wordy(r);
}

static bool is_names(const table_body *b, int row) {
    return is_wordy_at(b, row) && body_fits_under(b, row);
}

static bool is_set_apart(const table_body *b, int row) {
    const table_head *head = b->head;
    return row + 1 < head->count && head->rows[row + 1].blanks_before > 0 &&
           (row + 2 == head->count || head->rows[row + 2].blanks_before == 0);
}

/* A title, a comment, the details of an export, or the names of groups of columns. */
static bool may_precede_header(const table_body *b, int row) {
    const head_row *r = row_at(b, row);
    int first = first_filled(r);
    if (is_comment(r) || (r->row.count == 1 && b->width > 1 && !b->is_ragged))
        return true;
    /* Between spaces, Table 1 could pass for a header over row names. */
    bool is_short_title = r->numbers > 0 && r->row.count < b->width && row + 1 < b->head->count &&
                          is_names(b, row + 1);
    return kind_at(r, first) == IS_WORD && (is_short_title || !body_fits_under(b, row) ||
                                            (is_set_apart(b, row) && body_is_numeric(b, first)));
}

static bool is_rule(cell c) {
    return c.end - c.begin > 1 && c.begin + strspn(c.begin, "-=:+_") >= c.end;
}

static bool is_unit(cell c) {
    bool in_brackets = c.end - c.begin > 2 && strchr("([<", *c.begin) && strchr(")]>", c.end[-1]);
    return in_brackets || is_rule(c) || cell_is_one_of(c, common_units);
}

/* Counts the row's words over numeric columns, and those that are plainly units. */
static int count_misplaced_words(const table_body *b, const head_row *r, int *units) {
    int words = 0;
    *units = 0;
    for (int j = 0; j < r->used; j++)
        if (r->kinds[j] == IS_WORD && body_is_numeric(b, j)) {
            words++;
            *units += is_unit(r->row.cells[j]);
        }
    return words;
}

/* One word alone may be a stray, which has to be an error. */
static bool is_units(const table_body *b, const head_row *r) {
    int units = 0;
    int words = count_misplaced_words(b, r, &units);
    if (r->row.count == 1 && is_rule(r->row.cells[0]))
        return true;
    return r->numbers == 0 && words > 0 &&
           (units == words || (words > 1 && 2 * words > b->numeric_columns));
}

/* Whether a row that could be the header has a better one below it. */
static bool gives_way(const table_body *b, int row) {
    int next = row + 1;
    while (next < b->head->count && !is_names(b, next) && may_precede_header(b, next))
        next++;
    if (next == b->head->count || !is_names(b, next) || !has_distinct_cells(row_at(b, next)))
        return false;
    int units = 0;
    int words = count_misplaced_words(b, row_at(b, next), &units);
    if (words == units)
        return false;
    if (is_comment(row_at(b, row)) || (body_has_row_names(b, row) && !body_has_row_names(b, next)))
        return true;
    return (words > 1 || b->width == 1) &&
           (is_set_apart(b, next - 1) || !has_distinct_cells(row_at(b, row)));
}

/* Returns the first row that is names, or that cannot come before them. */
static int pass_preamble(const table_body *b) {
    int row = 0;
    while (row < b->head->count &&
           (is_names(b, row) ? gives_way(b, row) : may_precede_header(b, row)))
        row++;
    return row;
}

static int pass_titles(const table_body *b, int end) {
    int row = 0;
    while (row < end && row + 1 < b->head->count && is_title(b, row_at(b, row)))
        row++;
    return row;
}

/* With header=true, a row that fills half the columns is taken at its word. */
static int find_declared_header(const table_body *b, int end) {
    int row = pass_titles(b, end);
    while (row < end && row + 1 < b->head->count && !body_fits_under(b, row) &&
           (2 * row_at(b, row)->filled <= b->width || is_set_apart(b, row)))
        row++;
    bool was_passed = row > 0 && row_at(b, row - 1)->row.count == b->width &&
                      is_comment(row_at(b, row - 1)) && body_fits_under(b, row - 1);
    return row - was_passed; /* "#" may be a name */
}

static bool find_header(const table_body *b, draft *out, layout *found, problem *error) {
    if (out->options.header == OPTION_FALSE) {
        *found = (layout){.header = -1, .data = pass_titles(b, b->head->count)};
        return true;
    }
    int end = pass_preamble(b);
    int row = pass_titles(b, end);
    bool is_header = true;
    if (end < b->head->count && is_names(b, end))
        row = end;
    else if (out->options.header == OPTION_TRUE)
        row = find_declared_header(b, end);
    else if (is_wordy(row_at(b, row))) /* a header with a fault, which the next layer will name */
        while (row + 1 < end && is_wordy_at(b, row + 1))
            row++;
    else if (!judge_first_row(b, row, out, &is_header, error))
        return false;
    *found = (layout){.header = is_header ? row : -1, .data = row + is_header};
    return true;
}

static void measure(const table_body *b, layout *found) {
    const head_row *first = row_at(b, found->header < 0 ? found->data : found->header);
    if (found->header >= 0)
        found->shift =
            body_has_row_names(b, found->header) - body_has_comment_sign(b, found->header);
    found->width = first->row.count + found->shift;
    found->least_cells = first->used + found->shift;
    if (found->header < 0 && b->used > first->used)
        found->least_cells = b->used < found->width ? b->used : found->width;
    if (b->is_ragged) {
        found->width = b->width > found->width ? b->width : found->width;
        found->least_cells = 0;
    }
}

static excerpt start_of(const head_row *r) {
    return cell_excerpt(r->row.cells[first_filled(r)], r->row.line);
}

static void skip_around_header(const table_body *b, draft *out, layout *found) {
    int first = found->header < 0 ? found->data : found->header;
    if (first > 0)
        warn_of_titles(out, start_of(row_at(b, first - 1)));
    while (found->header >= 0 && found->data <= found->header + MOST_UNIT_ROWS &&
           found->data < b->head->count && is_units(b, row_at(b, found->data)))
        warn_of_units(out, start_of(row_at(b, found->data++)));
}

bool find_layout(const table_head *head, bool is_ragged, draft *out, layout *found,
                 problem *error) {
    table_body b;
    bool ok = (body_survey(&b, head, is_ragged) || fail_memory(error)) &&
              find_header(&b, out, found, error);
    if (ok) {
        measure(&b, found);
        skip_around_header(&b, out, found);
    }
    body_free(&b);
    return ok;
}
