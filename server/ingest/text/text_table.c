/* CSV and its kin. */
#include "codec/json_writer.h"
#include "codec/number.h"
#include "ingest/readers.h"
#include "ingest/table/table.h"
#include "ingest/text/delimiter.h"

typedef struct {
    record_reader records;
    table table;
    buffer cells;
    bool has_line_end;
} text_table;

/* Bare numbers and delimiters, the whole of a clean file. Anything else goes by way of cells. */
static bool parse_plainly(const text_table *t, record r, plain_row row) {
    const char *limit = t->records.in->end;
    const char *at = r.begin;
    if (!row.values || (!row.has_points && memchr(at, '.', r.end - at)))
        return false;
    for (int j = 0; j < row.width; j++) {
        at = parse_number(at, limit, &row.values[j]);
        if (!at || (j + 1 < row.width && *at++ != t->records.delimiter))
            return false;
    }
    return at == r.end;
}

static bool add_record(text_table *t, record r, problem *error) {
    if (parse_plainly(t, r, table_plain_row(&t->table)))
        return table_add_plain_row(&t->table, r.line, error);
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

static bool read_records(text_table *t, problem *error) {
    record r;
    while (next_record(&t->records, &r, error)) {
        /* DOS ends a file with Ctrl-Z. */
        if (!r.begin || (*r.begin == '\x1A' && r.begin + 1 == r.end && *r.end == '\0'))
            return true;
        t->has_line_end |= *r.end != '\0';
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
    return ok;
}
