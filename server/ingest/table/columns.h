/* Which of a table's columns are variables, and their cells as numbers.
 *
 * Rows wait in a spool while anything about them is undecided: whether a column holds numbers or
 * text, or what 1,234 means. Usually the first few hundred settle that, and the rest pass straight
 * on. A column that is numeric by then stays so, and a word in it is an error. */
#ifndef SMED_INGEST_TABLE_COLUMNS_H
#define SMED_INGEST_TABLE_COLUMNS_H

#include "ingest/rows/filter.h"
#include "ingest/rows/spool.h"
#include "ingest/table/decimal.h"
#include "ingest/table/summaries.h"

typedef struct {
    draft *out;
    name_table names; /* of all the columns */
    buffer states, values;
    buffer chosen; /* by the options, as ints; empty until columns_choose */
    bool has_named;
    decimal_mark decimal;
    row_spool waiting;
    int64_t next_attempt; /* to release the waiting rows, when there are this many */
    bool is_flowing;      /* the variables are known */
    bool is_plain;        /* and no column is watched for what it holds */
    uint64_t cells;
    int64_t last_line;
    summary_labels summaries;
    row_filter rows;
} column_reader;

/* The reader must then stay where it is. `place` is as in rows/filter.h. */
void columns_open(column_reader *self, draft *out, const char *place, point_odds odds);
void columns_close(column_reader *self);

/* Adds a column, which in earlier rows is blank. `name` may be empty. */
bool columns_add(column_reader *self, const char *name, size_t length, problem *error);

/* Says that there will be no more columns. Until then every row waits. */
bool columns_choose(column_reader *self, problem *error);

/* Cells past the last column are ignored. */
bool columns_add_row(column_reader *self, cell_row row, problem *error);

/* The short way for a row of bare numbers, after its name if it has one. */
typedef struct {
    double *values; /* to be filled in; NULL while the short way is closed */
    int width;
    bool is_named;
    char mark; /* the one that the numbers may have, or 0 */
} plain_row;

plain_row columns_plain_row(column_reader *self);
bool columns_add_plain_row(column_reader *self, cell name, int64_t line, problem *error);

bool columns_finish(column_reader *self, problem *error);

#endif
