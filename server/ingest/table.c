/* CSV and TSV: the header, and cells as numbers. */
#include "codec/json_writer.h"
#include "codec/number.h"
#include "ingest/readers.h"
#include "ingest/records.h"

#include <math.h>
#include <strings.h>

enum {
    QUOTED_BYTES = 40 /* of a bad cell, in its error */
};

typedef struct {
    draft *out;
    record_reader records;
    char delimiter;
    int p;
    bool has_header;
    int64_t quoted_numbers; /* the first line's number, if it is numbers in quotes taken for data */
} table;

static bool is_blank(record r) {
    return r.begin + strspn(r.begin, " ") >= r.end;
}

static bool read_number(cell c, double *value) {
    const char *begin = c.begin + strspn(c.begin, " ");
    const char *end = begin < c.end ? parse_number(begin, c.end, value) : NULL;
    return end && end + strspn(end, " ") >= c.end;
}

static bool is_one_of(cell c, const char *const *words) {
    size_t length = c.end - c.begin;
    for (; *words; words++)
        if (strlen(*words) == length && strncasecmp(c.begin, *words, length) == 0)
            return true;
    return false;
}

static bool is_missing(cell c) {
    return is_one_of(c, (const char *[]){"", "NA", "NaN", "n/a", "#N/A", ".", "null", NULL});
}

static bool is_infinite(cell c) {
    return is_one_of(c, (const char *[]){"inf", "-inf", "+inf", "infinity", "-infinity", NULL});
}

static bool fail_at(const table *t, record r, int column, problem *error) {
    error->line = r.line;
    if (column >= 0 && column < t->out->names.count)
        buffer_append_text(&error->column, names_get(&t->out->names, column));
    return false;
}

static bool fail_cell(const table *t, record r, int column, cell c, problem *error) {
    double value;
    int length = c.end - c.begin < QUOTED_BYTES ? (int)(c.end - c.begin) : QUOTED_BYTES;
    problem_set(error, INVALID_DATA, "Line %lld, column \"%.200s\": \"%.*s\" ", (long long)r.line,
                names_get(&t->out->names, column), length, c.begin);
    if (is_missing(c))
        problem_explain(error, "is a missing value. Remove or complete that row.");
    else if (is_infinite(c) || read_number(c, &value))
        problem_explain(error, "is infinite, or too large for a double.");
    else if (memchr(c.begin, ';', length) || memchr(c.begin, ',', length) || t->p == 1)
        problem_explain(error, "is not a number. Separate cells by commas or tabs, and write "
                               "numbers with a decimal point and no thousands separator.");
    else
        problem_explain(error, "is not a number. Correct it, or remove a column that is not data.");
    return fail_at(t, r, column, error);
}

static int64_t count_cells(record r, char delimiter) {
    int64_t count = 0;
    for (const char *at = r.begin; at; at = read_cell(at, r.end, delimiter).next)
        count++;
    return count;
}

static bool fail_length(const table *t, record r, int64_t count, problem *error) {
    problem_set(error, INVALID_DATA, "Line %lld has %lld cell%s, and the %s has %d.",
                (long long)r.line, (long long)count, count == 1 ? "" : "s",
                t->has_header ? "header" : "first line", t->p);
    if (t->p == 1)
        problem_explain(error, " Separate cells by commas or tabs, use a decimal point, and put "
                               "nothing above the header.");
    else if (count == t->p + 1)
        problem_explain(error, " Remove any row names, and any separator at the end of the line.");
    return fail_at(t, r, count < t->p ? (int)count : -1, error);
}

static bool parse_carefully(const table *t, record r, double *row, problem *error) {
    int64_t count = count_cells(r, t->delimiter);
    if (count != t->p)
        return fail_length(t, r, count, error);
    const char *at = r.begin;
    for (int j = 0; j < t->p; j++) {
        cell c = read_cell(at, r.end, t->delimiter);
        if (!read_number(c, &row[j]) || !isfinite(row[j]))
            return fail_cell(t, r, j, c, error);
        at = c.next;
    }
    return true;
}

/* Bare numbers and delimiters. Anything else is left to the careful way. */
static bool parse_quickly(const table *t, record r, double *row) {
    const char *limit = t->records.in->end;
    const char *at = r.begin;
    for (int j = 0; j < t->p; j++) {
        at = parse_number(at, limit, &row[j]);
        if (!at || !isfinite(row[j]) || (j + 1 < t->p && *at++ != t->delimiter))
            return false;
    }
    return at == r.end;
}

static bool add_row(const table *t, record r, problem *error) {
    double *row = sink_next_row(t->out->sink, error);
    return row && (parse_quickly(t, r, row) || parse_carefully(t, r, row, error));
}

static bool fail_ambiguous(int64_t line, const char *reason, problem *error) {
    problem_set(error, INVALID_DATA,
                "Line %lld has %s, so it could be a header or data. Say which with header=true or "
                "header=false.",
                (long long)line, reason);
    error->line = line;
    return false;
}

/* In a table of one column a blank line is a missing value, unless only blank lines follow. */
static bool read_rows(table *t, problem *error) {
    record blank = {0};
    record r;
    while (next_record(&t->records, &r, error)) {
        if (!r.begin)
            return true;
        if (is_blank(r)) {
            blank.line = blank.line ? blank.line : r.line;
            continue;
        }
        if (blank.line && t->p == 1)
            return fail_cell(t, blank, 0, (cell){r.begin, r.begin, false, NULL}, error);
        if (t->quoted_numbers && *r.begin != '"')
            return fail_ambiguous(t->quoted_numbers, "numbers in quotes, unlike the next", error);
        t->quoted_numbers = 0;
        if (!add_row(t, r, error))
            return false;
    }
    return false;
}

typedef struct {
    int64_t numbers, words;
    bool counts_up; /* 0, 1, 2, ... or 1, 2, 3, ...: how pandas and R label unnamed columns */
} first_line;

static first_line classify(const table *t, record r) {
    first_line found = {.counts_up = t->p > 1};
    double first = 0;
    for (const char *at = r.begin; at;) {
        cell c = read_cell(at, r.end, t->delimiter);
        double value = NAN;
        bool is_number = read_number(c, &value);
        first = at == r.begin ? value : first;
        found.counts_up &= (first == 0 || first == 1) && value == first + (double)found.numbers;
        found.numbers += is_number;
        found.words += !is_number && !is_missing(c) && !is_infinite(c);
        at = c.next;
    }
    return found;
}

static bool decide_header(table *t, record r, problem *error) {
    t->has_header = t->out->options.header == OPTION_TRUE;
    if (t->out->options.header != OPTION_UNSET)
        return true;
    first_line found = classify(t, r);
    t->has_header = found.numbers == 0;
    t->quoted_numbers = !t->has_header && *r.begin == '"' ? r.line : 0;
    if (found.counts_up)
        json_warning(&t->out->warnings, "numeric_header",
                     "The first line counts up like column labels, and was read as data. If it is "
                     "a header, upload again with header=true.");
    if (found.words == 0 || found.numbers == 0)
        return true;
    fail_ambiguous(r.line, "both numbers and text", error);
    if (t->records.in->ended && *r.end == '\0')
        problem_explain(error, " It is also the only line: curl -d strips line ends, so use "
                               "--data-binary.");
    return false;
}

static void explain_missing_name(int column, problem *error) {
    if (column == 0)
        problem_explain(error, " If it holds row names, write the table without them (row.names = "
                               "FALSE in R, index=False in pandas).");
    else
        problem_explain(error, " Name it, or remove any separator at the end of the lines and "
                               "anything above the header.");
}

static bool read_names(const table *t, record r, problem *error) {
    buffer name = {0};
    bool ok = true;
    for (const char *at = r.begin; ok && at;) {
        cell c = read_cell(at, r.end, t->delimiter);
        cell_text(c, &name);
        ok = name.failed ? fail_memory(error)
                         : names_add(&t->out->names, name.data, name.length, error);
        if (c.begin == c.end)
            explain_missing_name(t->out->names.count, error);
        at = c.next;
    }
    buffer_free(&name);
    return ok || fail_at(t, r, -1, error);
}

/* Names in a TSV file may hold commas, so a tab outside quotes decides. */
static char find_delimiter(record r) {
    bool in_quotes = false;
    for (const char *at = r.begin; at < r.end; at++) {
        in_quotes ^= *at == '"';
        if (*at == '\t' && !in_quotes)
            return '\t';
    }
    return ',';
}

static bool read_first_line(table *t, record r, problem *error) {
    t->delimiter = find_delimiter(r);
    int64_t count = count_cells(r, t->delimiter);
    if (!names_check_count(count, error))
        return false;
    t->p = (int)count;
    if (!decide_header(t, r, error))
        return false;
    if (t->has_header)
        return read_names(t, r, error) && draft_begin_rows(t->out, t->p, error);
    return names_add_numbered(&t->out->names, t->p, error) &&
           draft_begin_rows(t->out, t->p, error) && add_row(t, r, error);
}

bool read_table(input *in, draft *out, problem *error) {
    table t = {.out = out, .records.in = in};
    record r;
    do {
        if (!next_record(&t.records, &r, error))
            return false;
    } while (r.begin && is_blank(r));
    if (!r.begin)
        return fail(error, INVALID_DATA,
                    "The upload is empty. Send the file as the body, as curl --data-binary @FILE "
                    "does.");
    return read_first_line(&t, r, error) && read_rows(&t, error);
}
