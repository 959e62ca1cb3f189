#include "ingest/table/first_row.h"

#include <ctype.h>
#include <math.h>

enum {
    TELLING_COUNT = 3, /* of columns, and of rows */
    FIRST_YEAR = 1800,
    LAST_YEAR = 2200,
};

static bool is_written_as_text(cell c) {
    return c.type == CELL_QUOTED || c.type == CELL_STRING;
}

/* R and Excel mark names as text, even those that are numbers. A comma has its own need of quotes.
 */
static bool is_quoted_unlike_next(const head_row *r, const head_row *next) {
    bool differs = false;
    for (int j = 0; j < r->used; j++) {
        cell c = r->row.cells[j];
        if (r->kinds[j] == IS_NUMBER && (!is_written_as_text(c) || strchr(c.begin, ',')))
            return false;
        differs |= r->kinds[j] == IS_NUMBER && kind_at(next, j) == IS_NUMBER &&
                   !is_written_as_text(next->row.cells[j]);
    }
    return differs;
}

/* A blank corner over text, or over the 0, 1, 2, ... of pandas. */
static bool has_corner(const table_body *b, int row) {
    const head_row *r = &b->head->rows[row];
    int below = b->head->count - row - 1;
    if (r->kinds[0] != IS_BLANK || r->filled != r->used - 1 || below == 0)
        return false;
    for (int j = 1; j < r->used; j++)
        if (cell_read(r->row.cells[j]).mark) /* a fraction is no name */
            return false;
    double start = 0;
    if (b->columns[0].words > b->columns[0].numbers ||
        (counts_up(r->row, 1, &start) && start == 0 && b->columns[0].numbers > 0))
        return true;
    for (int i = 0; i < below; i++)
        if (cell_read(r[1 + i].row.cells[0]).value != i)
            return false;
    return below > 1;
}

/* Equal but for their digits, as two dates are, or r1 and r2. */
static bool have_one_shape(const char *a, const char *b) {
    for (;; a++, b++) {
        if (isdigit((unsigned char)*a) && isdigit((unsigned char)*b)) {
            a += strspn(a, "0123456789");
            b += strspn(b, "0123456789");
        }
        if (*a != *b || !*a)
            return *a == *b;
    }
}

/* One word that comes again in its column is a value, and no name. None may stand over numbers. */
static bool has_words_of_data(const table_body *b, int row) {
    const head_row *r = &b->head->rows[row];
    bool recurs = false;
    for (int j = 0; j < r->used; j++) {
        if (r->kinds[j] == IS_WORD && body_is_numeric(b, j))
            return false;
        for (int i = row + 1; r->kinds[j] == IS_WORD && !recurs && i < b->head->count; i++)
            recurs = have_one_shape(r->row.cells[j].begin, cell_at(b->head->rows[i].row, j).begin);
    }
    return recurs;
}

/* How pandas and R label unnamed columns, or years. */
static bool counts_like_labels(const head_row *r) {
    double start = 0;
    return counts_up(r->row, 0, &start) &&
           (start == 0 || start == 1 || (start >= FIRST_YEAR && start <= LAST_YEAR));
}

/* As wavelengths, doses or times do. */
static bool rises_in_whole_numbers(const head_row *r) {
    double last = -INFINITY;
    for (int j = 0; j < r->used; j++) {
        double value = cell_read(r->row.cells[j]).value;
        if (!(value > last) || value != floor(value))
            return false;
        last = value;
    }
    return true;
}

static bool has_only_fractions_below(const table_body *b, int row) {
    int rows = b->head->count - row - 1;
    int64_t fractions = 0;
    int64_t numbers = 0;
    for (const head_row *r = &b->head->rows[row + 1]; r < b->head->rows + b->head->count; r++)
        for (int j = 0; j < r->used; j++) {
            cell c = r->row.cells[j];
            numbers += r->kinds[j] == IS_NUMBER;
            fractions += r->kinds[j] == IS_NUMBER && strpbrk(c.begin, ".,eE");
        }
    return rows >= TELLING_COUNT && b->head->rows[row].used >= TELLING_COUNT && numbers > 0 &&
           fractions == numbers;
}

static void judge_numbers(const table_body *b, int row, draft *out, bool *is_header) {
    const head_row *r = &b->head->rows[row];
    bool is_counting = counts_like_labels(r);
    *is_header = is_counting && has_only_fractions_below(b, row);
    if (*is_header)
        draft_warn(out, "numeric_header", NO_COLUMNS,
                   "Line %lld counts up, unlike those below, and was read as the header. If it is "
                   "data, upload again with header=false.",
                   (long long)r->row.line);
    else if (is_counting || (rises_in_whole_numbers(r) && has_only_fractions_below(b, row)))
        draft_warn(out, "numeric_header", NO_COLUMNS,
                   "Line %lld counts up like column labels, and was read as data. If it is a "
                   "header, upload again with header=true.",
                   (long long)r->row.line);
}

bool judge_first_row(const table_body *body, int row, draft *out, bool *is_header, problem *error) {
    const head_row *r = &body->head->rows[row];
    *is_header =
        has_corner(body, row) || (row + 1 < body->head->count && is_quoted_unlike_next(r, r + 1));
    if (*is_header)
        return true;
    if (r->words == 0)
        judge_numbers(body, row, out, is_header);
    if (r->words == 0 || has_words_of_data(body, row))
        return true;
    problem_set(error, INVALID_DATA,
                "Line %lld has both numbers and text, so it could be a header or data. Say which "
                "with header=true or header=false.",
                (long long)r->row.line);
    error->line = r->row.line;
    return false;
}
