/* What one column has held so far, and what that makes it. */
#ifndef SMED_INGEST_TABLE_COLUMN_H
#define SMED_INGEST_TABLE_COLUMN_H

#include "ingest/table/decimal.h"

typedef enum {
    COLUMN_UNDECIDED,
    COLUMN_NUMERIC,
    COLUMN_TEXT,
    COLUMN_EMPTY,
    COLUMN_ROW_NAMES,
    COLUMN_EXCLUDED,
} column_role;

/* A zeroed one is undecided. */
typedef struct {
    column_role role;
    bool is_unnamed;
    bool is_leading; /* no name comes before it */
    bool has_missing;
    unsigned evidence; /* of the decimal mark */
    int label;         /* 1 + its index among the draft's labels, or 0 */
    int64_t numbers, words;
    excerpt fault; /* the first cell that a numeric column could not have */
    bool fault_is_number;
} column;

/* Gives the cell's value to keep, which is NaN unless it is a number. */
double column_take(column *self, cell c, reading r, int64_t line, decimal_mark *decimal);

/* The role that its cells give it. Until the end that may be none. */
column_role column_judge(const column *self, bool at_end);

/* For a column that is numeric: fails if it has had a fault, or has no name. */
bool column_check(const column *self, const name_table *names, int index,
                  const decimal_mark *decimal, problem *error);

#endif
