/* A worksheet's cells as the rows of a table. A row's line is its number in the sheet. */
#include "bounds.h"
#include "ingest/table/table.h"
#include "ingest/xlsx/workbook.h"

#include <stdio.h>

enum {
    SHEET_ROWS = 1 << 20,
    SHEET_COLUMNS = 1 << 14,
};

typedef struct {
    const string_table *strings;
    const style_table *styles;
    table table;
    int64_t row;
    bool in_data, in_row, in_cell, in_phonetics;
    int columns;        /* so far in the row */
    buffer text, types; /* each cell's text with its NUL, and its cell_type as a byte */
    buffer cells;
    /* Of the current cell. */
    char type[16], date[40];
    bool is_date, has_formula;
    buffer value;
} sheet;

static bool fail_damaged(const sheet *s, const char *cause, problem *error) {
    problem_set(error, INVALID_DATA,
                "The workbook is damaged: near row %lld, %s. Save it again, or as CSV.",
                (long long)s->row, cause);
    error->line = s->row;
    return false;
}

static bool start_row(sheet *s, const char *reference, problem *error) {
    int64_t row = *reference ? xml_index(reference) : s->row + 1;
    if (s->in_row || row <= s->row || row > SHEET_ROWS)
        return fail_damaged(s, "the rows are out of order or out of range", error);
    table_add_blank_rows(&s->table, row - s->row - 1);
    s->row = row;
    s->in_row = true;
    s->columns = 0;
    s->text.length = s->types.length = 0;
    return true;
}

static void add_cell(sheet *s, const char *text, cell_type type) {
    buffer_append(&s->text, text, strlen(text) + 1);
    buffer_append(&s->types, &(char){(char)type}, 1);
}

/* From a reference such as AB12, counted from 1. */
static int column_of(const char *reference) {
    int column = 0;
    for (; *reference >= 'A' && *reference <= 'Z' && column <= SHEET_COLUMNS; reference++)
        column = 26 * column + (*reference - 'A' + 1);
    return column;
}

static bool start_cell(sheet *s, const char **attributes, problem *error) {
    const char *reference = xml_attribute(attributes, "r");
    const char *style = xml_attribute(attributes, "s");
    int column = *reference ? column_of(reference) : s->columns + 1;
    if (s->in_cell || column <= s->columns || column > SHEET_COLUMNS)
        return fail_damaged(s, "the cells are out of order or out of range", error);
    s->columns = column;
    s->in_cell = true;
    snprintf(s->type, sizeof s->type, "%s", xml_attribute(attributes, "t"));
    s->is_date = style_is_date(s->styles, *style ? xml_index(style) : 0);
    s->has_formula = false;
    s->value.length = 0;
    buffer_append(&s->value, "", 0);
    return true;
}

/* What the cell stands for. Its `begin` is NULL if it refers to a string that is not there. */
static cell interpret(sheet *s) {
    const char *value = s->value.data;
    if (xml_is(s->type, "s") && *value) {
        const char *text = strings_get(s->strings, xml_index(value));
        return text ? cell_of(text, CELL_STRING) : (cell){0};
    }
    if (xml_is(s->type, "str") || xml_is(s->type, "inlineStr") || xml_is(s->type, "e"))
        return cell_of(value, CELL_STRING);
    if (!*value)
        return cell_of(s->has_formula ? "(a formula that was never computed)" : "", CELL_OTHER);
    if (xml_is(s->type, "b"))
        return cell_of(*value == '0' ? "FALSE" : "TRUE", CELL_OTHER);
    if (!s->is_date && !xml_is(s->type, "d"))
        return cell_of(value, CELL_NUMBER);
    snprintf(s->date, sizeof s->date, "(the date %.24s)", value);
    return cell_of(s->date, CELL_OTHER);
}

/* Blank cells are added only before one that is not, since a sheet may style thousands. */
static bool end_cell(sheet *s, problem *error) {
    s->in_cell = false;
    if (s->value.failed)
        return fail_memory(error);
    cell c = interpret(s);
    if (!c.begin)
        return fail_damaged(s, "a cell refers to text that is not there", error);
    if (c.begin == c.end)
        return true;
    if (s->text.length + (c.end - c.begin) > MAX_LINE_BYTES)
        return fail(error, TOO_LARGE, "Row %lld is longer than the limit of %d MiB.",
                    (long long)s->row, MAX_LINE_BYTES / MEBIBYTE);
    for (size_t column = s->types.length + 1; column < (size_t)s->columns; column++)
        add_cell(s, "", CELL_BARE);
    add_cell(s, c.begin, c.type);
    return true;
}

static bool end_row(sheet *s, problem *error) {
    s->in_row = false;
    s->cells.length = 0;
    const char *text = s->text.data;
    for (size_t j = 0; !s->text.failed && j < s->types.length; j++) {
        cell c = cell_of(text, s->types.data[j]);
        text = c.end + 1;
        c.begin += strspn(c.begin, " ");
        while (c.end > c.begin && c.end[-1] == ' ')
            c.end--;
        buffer_append(&s->cells, &c, sizeof c);
    }
    if (s->text.failed || s->types.failed || s->cells.failed)
        return fail_memory(error);
    cell_row row = {(const void *)s->cells.data, (int)s->types.length, s->row};
    return table_add_row(&s->table, row, error);
}

static bool start(void *user, const char *name, const char **attributes, problem *error) {
    sheet *s = user;
    s->in_data |= xml_is(name, "sheetData"); /* the anchor of a drawing has rows too */
    if (s->in_data && xml_is(name, "row"))
        return start_row(s, xml_attribute(attributes, "r"), error);
    if (s->in_row && xml_is(name, "c"))
        return start_cell(s, attributes, error);
    s->has_formula |= xml_is(name, "f");
    s->in_phonetics |= xml_is(name, "rPh");
    return true;
}

static bool end(void *user, const char *name, const buffer *text, problem *error) {
    sheet *s = user;
    if (s->in_row && xml_is(name, "row"))
        return end_row(s, error);
    if (s->in_cell && xml_is(name, "c"))
        return end_cell(s, error);
    s->in_data &= !xml_is(name, "sheetData");
    s->in_phonetics &= !xml_is(name, "rPh");
    if (s->in_cell && (xml_is(name, "v") || (xml_is(name, "t") && !s->in_phonetics)))
        append_unescaped(&s->value, text->data);
    return s->value.length <= MAX_LINE_BYTES ||
           fail(error, TOO_LARGE, "A cell is longer than the limit of %d MiB.",
                MAX_LINE_BYTES / MEBIBYTE);
}

bool read_sheet(package parts, const char *part, const string_table *strings,
                const style_table *styles, draft *out, problem *error) {
    sheet *s = &(sheet){.strings = strings, .styles = styles};
    table_open(&s->table, out, POINT_IS_LIKELY, true);
    bool ok = parts.parse(parts.source, part, (xml_handler){start, end, s}, error) &&
              table_finish(&s->table, error);
    table_close(&s->table);
    buffer_free(&s->text);
    buffer_free(&s->types);
    buffer_free(&s->cells);
    buffer_free(&s->value);
    return ok;
}
