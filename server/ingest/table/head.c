#include "ingest/table/head.h"

#include "bounds.h"

#include <stdlib.h>

enum {
    LEAST_ROWS = 4,
    ENOUGH_BYTES = MEBIBYTE,
};

static void count_kind(head_row *r, int column, cell_kind kind) {
    r->used = kind == IS_BLANK ? r->used : column + 1;
    r->filled += kind != IS_BLANK;
    r->numbers += kind == IS_NUMBER;
    r->words += kind == IS_WORD;
}

/* One block holds a row's cells, then their kinds, then their text. */
bool head_add(table_head *self, const draft *out, cell_row row, int64_t blanks_before,
              problem *error) {
    size_t bytes = row.count * (sizeof(cell) + 2);
    for (int j = 0; j < row.count; j++)
        bytes += row.cells[j].end - row.cells[j].begin;
    if (bytes > ENOUGH_BYTES &&
        !computation_reserve(out->work, (double)bytes, "A line of the table", error))
        return false;
    cell *cells = malloc(bytes + 1);
    if (!cells)
        return fail_memory(error);
    unsigned char *kinds = (unsigned char *)(cells + row.count);
    char *text = (char *)kinds + row.count;
    head_row *r = &self->rows[self->count++];
    *r = (head_row){{cells, row.count, row.line}, kinds, .blanks_before = blanks_before};
    for (int j = 0; j < row.count; j++) {
        size_t length = row.cells[j].end - row.cells[j].begin;
        memcpy(text, row.cells[j].begin, length);
        text[length] = '\0';
        cells[j] = (cell){text, text + length, row.cells[j].type};
        text += length + 1;
        kinds[j] = cell_read(cells[j]).kind;
        if (kinds[j] == IS_WORD) /* a code that is a number is as good a sign of data as any */
            kinds[j] = cell_read_coded(cells[j], &out->codes).kind;
        count_kind(r, j, kinds[j]);
    }
    self->bytes += bytes;
    return true;
}

bool head_is_full(const table_head *self) {
    if (self->bytes < ENOUGH_BYTES || self->count == HEAD_ROWS)
        return self->count == HEAD_ROWS;
    int wide = 0; /* titles do not count */
    for (int i = 0; i < self->count; i++)
        wide += self->rows[i].filled > 1;
    return wide >= LEAST_ROWS || self->bytes > MAX_LINE_BYTES;
}

void head_clear(table_head *self) {
    for (int i = 0; i < self->count; i++)
        free((cell *)self->rows[i].row.cells);
    self->count = 0;
    self->bytes = 0;
}

int first_filled(const head_row *r) {
    int column = 0;
    while (column < r->used && r->kinds[column] == IS_BLANK)
        column++;
    return column;
}
