/* A cell of any table. */
#ifndef SMED_INGEST_TABLE_CELL_H
#define SMED_INGEST_TABLE_CELL_H

#include "util/problem.h"

typedef enum {
    CELL_BARE,
    CELL_QUOTED, /* a quote within it is doubled */
    CELL_STRING, /* of a format that has types, and so are the rest */
    CELL_NUMBER, /* as a program writes it, whatever the locale */
    CELL_OTHER,  /* a date, say: never a number */
} cell_type;

/* Its text, without padding or enclosing quotes. The byte at `end` could not continue a number. */
typedef struct {
    const char *begin, *end;
    cell_type type;
} cell;

static inline cell cell_of(const char *text, cell_type type) {
    return (cell){text, text + strlen(text), type};
}

typedef struct {
    const cell *cells;
    int count;
    int64_t line;
} cell_row;

/* Blank, if it is past the row's end. */
static inline cell cell_at(cell_row row, int column) {
    return column >= 0 && column < row.count ? row.cells[column] : cell_of("", CELL_BARE);
}

#define NO_BREAK_SPACE "\xC2\xA0"

/* Without the spaces that quotes or a typed format have kept around it. */
cell cell_trim(cell c);

/* The number of cells up to the last that is not blank. */
int count_used(cell_row row);

/* Whether it is one of the words, which end in NULL, in any letter case. */
bool cell_is_one_of(cell c, const char *const *words);

/* Replaces the buffer's contents by the cell's, with doubled quotes made single. */
void cell_text(cell c, buffer *out);

/* The start of a cell, kept for a message. */
typedef struct {
    int64_t line; /* 0 if there is none */
    char text[40];
} excerpt;

excerpt cell_excerpt(cell c, int64_t line);

/* Begins an INVALID_DATA problem about a cell, for the caller to explain. */
void problem_set_cell(problem *error, const char *place, excerpt at, const char *column);

#endif
