/* CSV and its kin. */
#include "codec/json_writer.h"
#include "codec/number.h"
#include "ingest/readers.h"
#include "ingest/table/table.h"
#include "ingest/text/delimiter.h"

typedef struct {
    record_reader records;
    table table;
    buffer cells, translated;
    bool has_line_end, has_joined_rows;
} text_table;

/* `limit` is as for parse_number. */
static bool parse_numbers(record r, const char *limit, char delimiter, double *values, int count) {
    const char *at = r.begin;
    for (int j = 0; j < count; j++) {
        at = parse_number(at, limit, &values[j]);
        if (!at || (j + 1 < count && *at++ != delimiter))
            return false;
    }
    return at == r.end;
}

/* Makes the record a copy that has points for commas. */
static bool translate_commas(text_table *t, record *r) {
    size_t length = r->end - r->begin;
    t->translated.length = 0;
    char *restrict copy = buffer_reserve(&t->translated, length);
    if (!copy)
        return false;
    const char *restrict text = r->begin;
    for (size_t i = 0; i < length; i++)
        copy[i] = text[i] == ',' ? '.' : text[i];
    buffer_advance(&t->translated, length);
    *r = (record){copy, copy + length, r->line};
    return true;
}

/* Bare numbers and delimiters, the whole of a clean file. Anything else goes by way of cells. */
static bool parse_plainly(text_table *t, record r, plain_row row, cell *name) {
    char delimiter = t->records.delimiter;
    const char *limit = t->records.in->end;
    if (row.is_named)
        *name = next_cell(&r.begin, r.end, delimiter);
    if (!r.begin || (row.mark != '.' && memchr(r.begin, '.', r.end - r.begin)))
        return false;
    if (row.mark == ',' && delimiter != ',' && translate_commas(t, &r))
        limit = r.end;
    return parse_numbers(r, limit, delimiter, row.values + row.is_named, row.width - row.is_named);
}

static bool add_record(text_table *t, record r, problem *error) {
    plain_row row = table_plain_row(&t->table);
    cell name = {0};
    if (row.values && parse_plainly(t, r, row, &name))
        return table_add_plain_row(&t->table, name, r.line, error);
    if (is_code_fence(r.begin) && r.begin + strcspn(r.begin, ",;\t|\r\n") == r.end)
        return true;
    int count = 0;
    t->cells.length = 0;
    for (const char *at = r.begin; at; count++) {
        cell c = next_cell(&at, r.end, t->records.delimiter);
        buffer_append(&t->cells, &c, sizeof c);
        if (!names_check_count(count + 1, error))
            return false;
    }
    if (t->cells.failed)
        return fail_memory(error);
    return table_add_row(&t->table, (cell_row){(const void *)t->cells.data, count, r.line}, error);
}

/* Two stray quotes, such as ditto marks, make valid CSV in which one cell swallows whole rows. */
static void warn_of_joined_rows(text_table *t, record r) {
    int64_t lines = t->records.lines - r.line + 1;
    if (lines == 1 || t->has_joined_rows)
        return;
    int64_t between = -1;
    int64_t all = 0;
    for (const char *at = r.begin; at; between++)
        next_cell(&at, r.end, t->records.delimiter);
    for (const char *at = r.begin; at < r.end; at++)
        all += *at == t->records.delimiter;
    t->has_joined_rows = between > 0 && all >= lines * between;
    if (t->has_joined_rows)
        draft_warn(t->table.out, "skipped_lines", NO_COLUMNS,
                   "Quotes join lines %lld to %lld into one row, though each has the cells of a "
                   "row. If those quotes are strays, rows were lost: remove the quotes.",
                   (long long)r.line, (long long)t->records.lines);
}

static bool read_records(text_table *t, problem *error) {
    record r;
    while (next_record(&t->records, &r, error)) {
        /* DOS ends a file with Ctrl-Z. */
        if (!r.begin || (*r.begin == '\x1A' && r.begin + 1 == r.end && *r.end == '\0'))
            return true;
        t->has_line_end |= *r.end != '\0';
        warn_of_joined_rows(t, r);
        if (!add_record(t, r, error))
            return false;
    }
    return false;
}

static point_odds odds_between(char delimiter) {
    if (delimiter == ',')
        return POINT_IS_SURE;
    return delimiter == ';' ? POINT_IS_OPEN : POINT_IS_LIKELY;
}

bool read_text_table(input *in, draft *out, problem *error) {
    text_table t = {.records.in = in};
    if (!options_allow(&out->options, ~(unsigned)TAKES_SHEET, "a text table", error) ||
        !choose_delimiter(&t.records, &out->options, error))
        return false;
    char delimiter[] = {t.records.delimiter, '\0'};
    json_string(&out->detected, "format", "csv");
    json_string(&out->detected, "delimiter", *delimiter == ONE_COLUMN ? NULL : delimiter);
    table_open(&t.table, out, odds_between(*delimiter), false);
    bool ok = read_records(&t, error) && table_finish(&t.table, error);
    if (!ok && t.records.lines == 1 && !t.has_line_end)
        problem_explain(error, " The upload is a single line. curl -d strips line ends: use "
                               "--data-binary @FILE.");
    table_close(&t.table);
    buffer_free(&t.cells);
    buffer_free(&t.translated);
    return ok;
}
