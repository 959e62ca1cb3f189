/* What a cell's text means: a number as people type it, a missing value or a word. */
#ifndef SMED_INGEST_TABLE_READING_H
#define SMED_INGEST_TABLE_READING_H

#include "ingest/missing_codes.h"
#include "ingest/table/cell.h"

typedef enum {
    IS_BLANK,
    IS_MISSING, /* NA and the like */
    IS_WORD,
    IS_NUMBER,
    IS_INFINITE,
} cell_kind;

typedef struct {
    cell_kind kind;
    double value; /* NaN unless it is a number or infinite */
    char mark;    /* the decimal mark that the number implies, or 0 */
    /* As in 1,234, the mark may equally group the digits. `value` is then the greater reading. */
    bool is_doubtful;
} reading;

reading cell_read(cell c);

/* The same, but a cell that is spelled as one of the client's codes is missing. */
reading cell_read_coded(cell c, const missing_codes *codes);

static inline bool has_value(reading r) {
    return r.kind == IS_NUMBER || r.kind == IS_INFINITE;
}

bool cell_is_comment(cell c);

/* Whether its cells are 0, 1, 2, ... from some whole number on, which goes in `*start`. */
bool counts_up(cell_row row, int from_column, double *start);

#endif
