/* Rows as objects: an array of them, or JSON Lines. A key may first appear in any record, since
 * some writers leave out what is missing, so the rows wait until the end. */
#include "bounds.h"
#include "codec/json_writer.h"
#include "codec/number.h"
#include "ingest/json/stream.h"
#include "ingest/readers.h"
#include "ingest/table/columns.h"

#include <math.h>
#include <stdio.h>

/* A table has a cell for every key in every record, so records that keep bringing new keys would
 * cost the square of their bytes. Past FREE_CELLS, which take about 0.1 s, one cell in so many must
 * have been given. */
enum {
    FREE_CELLS = 4000000,
    CELLS_PER_MEMBER = 100,
};

/* Where a column's value is in the record's text. */
typedef struct {
    int64_t record; /* the last that had the key, from 1 */
    size_t at;
    cell_type type;
} slot;

typedef struct {
    json_stream stream;
    column_reader columns;
    int64_t records, members;
    int next_column; /* keys mostly come in one order */
    buffer token, text, slots, cells;
} record_list;

static bool find_column(record_list *l, int *column, problem *error) {
    const name_table *names = &l->columns.names;
    const char *key = l->token.length > 0 ? l->token.data : "(no name)";
    *column = l->next_column;
    if (*column >= names->count || strcmp(names_get(names, *column), key) != 0)
        *column = names_find(names, key);
    if (*column < 0) {
        *column = names->count;
        buffer_append(&l->slots, &(slot){0}, sizeof(slot));
        buffer_append(&l->cells, &(cell){0}, sizeof(cell));
        if (l->slots.failed || l->cells.failed)
            return fail_memory(error);
        if (!columns_add(&l->columns, key, strlen(key), error))
            return false;
    }
    l->next_column = *column + 1;
    return true;
}

/* Passes over an array or an object, which can only be left out or be an error. */
static bool skip_nested(record_list *l, problem *error) {
    int depth = 0;
    do {
        int next;
        if (!stream_peek(&l->stream, &next, error))
            return false;
        if (next == EOF)
            return stream_expected(&l->stream, "a value that ends", error);
        depth += (next == '[' || next == '{') - (next == ']' || next == '}');
        if (depth > MAX_JSON_DEPTH)
            return fail(error, TOO_LARGE, "The JSON is over the limit of %d levels.",
                        MAX_JSON_DEPTH);
        if (next != '"')
            l->stream.in->at++;
        else if (!stream_string(&l->stream, &l->token, error))
            return false;
    } while (depth > 0);
    return true;
}

/* Leaves the value's text in the token. */
static bool read_value(record_list *l, cell_type *type, problem *error) {
    static const char *const literals[] = {"true", "false", "NaN", "Infinity", "-Infinity", NULL};
    int next;
    if (!stream_peek(&l->stream, &next, error))
        return false;
    *type = next == '"' ? CELL_STRING : CELL_NUMBER;
    if (next == '"')
        return stream_string(&l->stream, &l->token, error);
    if (next == '[' || next == '{') {
        bool ok = skip_nested(l, error);
        l->token.length = 0;
        buffer_append_text(&l->token, next == '[' ? "[...]" : "{...}");
        return ok;
    }
    cell word;
    double value;
    if (!stream_word(&l->stream, &word.begin, &word.end, error))
        return false;
    bool is_null = cell_is_one_of(word, (const char *[]){"null", NULL});
    if (!is_null && parse_number(word.begin, word.end, &value) != word.end &&
        !cell_is_one_of(word, literals))
        return stream_expected(&l->stream, "a value", error);
    l->token.length = 0;
    buffer_append(&l->token, word.begin, is_null ? 0 : word.end - word.begin);
    l->stream.in->at = word.end;
    return true;
}

static bool read_member(record_list *l, problem *error) {
    int column = 0;
    l->members++;
    if (!stream_string(&l->stream, &l->token, error) || !find_column(l, &column, error) ||
        !stream_expect(&l->stream, ':', error))
        return false;
    slot *s = (slot *)(void *)l->slots.data + column;
    if (s->record == l->records)
        return fail(error, INVALID_DATA, "Record %lld has the key \"%.200s\" twice.",
                    (long long)l->records, names_get(&l->columns.names, column));
    *s = (slot){.record = l->records, .at = l->text.length};
    if (!read_value(l, &s->type, error))
        return false;
    if (l->text.length + l->token.length > MAX_LINE_BYTES)
        return fail(error, TOO_LARGE, "A record is longer than the limit of %d MiB.",
                    MAX_LINE_BYTES / MEBIBYTE);
    if (!l->token.failed)
        buffer_append(&l->text, l->token.data, l->token.length + 1);
    return !(l->token.failed || l->text.failed) || fail_memory(error);
}

static bool check_density(const record_list *l, problem *error) {
    const name_table *names = &l->columns.names;
    int64_t cells = l->records * names->count;
    return cells <= FREE_CELLS || cells <= CELLS_PER_MEMBER * l->members ||
           fail(error, TOO_LARGE,
                "The first %lld records have %d different keys, the last of which is \"%.100s\", "
                "and give under 1 in %d of the cells of that table. The limit for so sparse a "
                "table is %d cells. A key must be a variable's name, not a row's.",
                (long long)l->records, names->count, names_get(names, names->count - 1),
                CELLS_PER_MEMBER, FREE_CELLS);
}

/* A row's place is its line in JSON Lines. In an array, which is often one line, it is its count.
 */
static bool read_record(record_list *l, bool in_array, problem *error) {
    l->records++;
    l->text.length = 0;
    l->next_column = 0;
    bool more = stream_expect(&l->stream, '{', error);
    int64_t place = in_array ? l->records : l->stream.line;
    for (int count = 0; more; count++)
        if (!stream_has_item(&l->stream, '}', count, &more, error) ||
            (more && !read_member(l, error)))
            return false;
    if (error->code != NO_PROBLEM || !check_density(l, error))
        return false;
    const slot *slots = (const void *)l->slots.data;
    cell *cells = (void *)l->cells.data;
    int width = l->columns.names.count;
    for (int j = 0; j < width; j++)
        cells[j] =
            cell_of(slots[j].record == l->records ? l->text.data + slots[j].at : "", slots[j].type);
    return columns_add_row(&l->columns, (cell_row){cells, width, place}, error);
}

static bool read_list(record_list *l, bool in_array, problem *error) {
    int next = 0;
    for (bool more = true; more;) {
        if (in_array ? !stream_has_item(&l->stream, ']', l->records, &more, error)
                     : !stream_peek(&l->stream, &next, error))
            return false;
        more &= next != EOF;
        if (more && !read_record(l, in_array, error))
            return false;
    }
    if (!stream_peek(&l->stream, &next, error))
        return false;
    if (next != EOF)
        return stream_expected(&l->stream, "nothing after the array", error);
    return l->columns.names.count > 0 || fail(error, INVALID_DATA, "The records are empty.");
}

bool read_json_records(input *in, draft *out, problem *error) {
    record_list l = {.stream = {in, 1}};
    int next = 0;
    bool ok = options_allow(&out->options, TAKES_ROWS | TAKES_ENCODING | TAKES_DECIMAL,
                            "JSON records", error) &&
              stream_peek(&l.stream, &next, error);
    bool in_array = next == '[';
    in->at += in_array;
    columns_open(&l.columns, out, in_array ? "Record" : "Line", POINT_IS_SURE);
    json_string(&out->detected, "format", in_array ? "json_records" : "json_lines");
    ok = ok && read_list(&l, in_array, error) && columns_finish(&l.columns, error);
    columns_close(&l.columns);
    buffer_free(&l.token);
    buffer_free(&l.text);
    buffer_free(&l.slots);
    buffer_free(&l.cells);
    return ok;
}
