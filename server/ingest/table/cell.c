#include "ingest/table/cell.h"

#include <strings.h>

static bool is_no_break_space(const char *at) {
    return memcmp(at, NO_BREAK_SPACE, 2) == 0;
}

cell cell_trim(cell c) {
    while (c.begin < c.end) {
        bool has_two = c.end - c.begin >= 2;
        if (*c.begin == ' ' || *c.begin == '\t')
            c.begin++;
        else if (c.end[-1] == ' ' || c.end[-1] == '\t')
            c.end--;
        else if (has_two && is_no_break_space(c.begin))
            c.begin += 2;
        else if (has_two && is_no_break_space(c.end - 2))
            c.end -= 2;
        else
            break;
    }
    return c;
}

bool cell_is_one_of(cell c, const char *const *words) {
    size_t length = c.end - c.begin;
    for (; length > 0 && *words; words++)
        if ((**words | 0x20) == (*c.begin | 0x20) && strlen(*words) == length &&
            strncasecmp(c.begin, *words, length) == 0)
            return true;
    return false;
}

int count_used(cell_row row) {
    for (; row.count > 0; row.count--) {
        cell last = cell_trim(row.cells[row.count - 1]);
        if (last.begin < last.end)
            break;
    }
    return row.count;
}

void cell_text(cell c, buffer *out) {
    out->length = 0;
    buffer_append(out, "", 0);
    for (const char *at = c.begin; at < c.end; at += c.type == CELL_QUOTED && *at == '"' ? 2 : 1)
        buffer_append(out, at, 1);
}

excerpt cell_excerpt(cell c, int64_t line) {
    excerpt e = {.line = line};
    size_t length = c.end - c.begin;
    memcpy(e.text, c.begin, length < sizeof e.text ? length : sizeof e.text - 1);
    return e;
}

void problem_set_cell(problem *error, const char *place, excerpt at, const char *column) {
    problem_set(error, INVALID_DATA, "%s %lld, column \"%.200s\": \"%s\" ", place,
                (long long)at.line, column, at.text);
    error->line = at.line;
    buffer_append_text(&error->column, column);
}
