/* A table has one decimal mark, and the first number that can be read in only one way shows which.
 * Until then a number such as 1,234 is kept undecided, in the payload of a NaN. */
#ifndef SMED_INGEST_TABLE_DECIMAL_H
#define SMED_INGEST_TABLE_DECIMAL_H

#include "ingest/draft.h"
#include "ingest/table/reading.h"

/* What to make of 1.234 if no number ever shows the mark. */
typedef enum {
    POINT_IS_SURE,   /* between commas */
    POINT_IS_LIKELY, /* so it is taken, with a warning */
    POINT_IS_OPEN,   /* between semicolons */
} point_odds;

/* What some numbers have had to say, as bits. */
enum {
    SHOWS_MARK = 1 << 0,
    DOUBTS_POINT = 1 << 1,
    DOUBTS_COMMA = 1 << 2,
    DOUBTS = DOUBTS_POINT | DOUBTS_COMMA,
};

/* Set the first three and zero the rest. */
typedef struct {
    const char *place; /* what the `line` of a row counts, for messages: "Line" or "Record" */
    point_odds odds;
    char mark;       /* 0 until it is known */
    excerpt witness; /* the number that showed it, or else the first in doubt */
} decimal_mark;

/* The value to keep for a cell. */
double decimal_keep(reading r);

/* Writes a value that is undecided as it was typed. Returns the length, or 0 for any other NaN. */
size_t decimal_spell_undecided(double value, char *out, size_t size);

/* For a cell that is a number: adds to `evidence`, and returns false if it has the wrong mark. */
bool decimal_take(decimal_mark *self, cell c, reading r, int64_t line, unsigned *evidence);

/* Takes the point where the odds allow it, given the evidence of all the numbers that count. */
void decimal_assume(decimal_mark *self, unsigned evidence, bool at_end, draft *out);

/* Says which mark it was, once all has been read. */
void decimal_report(const decimal_mark *self, draft *out);

/* Decides a value that was kept. Returns false if it is in doubt, and the mark still unknown. */
bool decimal_resolve(const decimal_mark *self, double *value);

/* The errors for the two failures. */
bool decimal_fail_conflict(const decimal_mark *self, excerpt at, const char *column,
                           problem *error);
bool decimal_fail_doubt(const decimal_mark *self, double value, int64_t line, const char *column,
                        problem *error);

#endif
