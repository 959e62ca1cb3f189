/* Copies of a table's first rows, kept until there are enough to tell its layout from. */
#ifndef SMED_INGEST_TABLE_HEAD_H
#define SMED_INGEST_TABLE_HEAD_H

#include "ingest/draft.h"
#include "ingest/table/reading.h"

enum {
    HEAD_ROWS = 100
};

typedef struct {
    cell_row row;
    const unsigned char *kinds; /* a cell_kind for each cell */
    int used, filled;           /* cells up to the last that is not blank; cells that are not */
    int numbers, words;
    int64_t blanks_before; /* rows */
} head_row;

/* A zeroed one is empty. */
typedef struct {
    head_row rows[HEAD_ROWS];
    int count;
    size_t bytes;
} table_head;

/* For a row that is not blank. */
bool head_add(table_head *self, const draft *out, cell_row row, int64_t blanks_before,
              problem *error);
bool head_is_full(const table_head *self);
void head_clear(table_head *self);

static inline cell_kind kind_at(const head_row *r, int column) {
    return column >= 0 && column < r->row.count ? r->kinds[column] : IS_BLANK;
}

/* The first column that is not blank. */
int first_filled(const head_row *r);

#endif
