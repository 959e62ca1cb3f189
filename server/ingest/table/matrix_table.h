/* A covariance or correlation matrix as a table: with or without a header and row names, and whole
 * or one triangle. Its shape is known only at the end, so the rows are kept as they come. */
#ifndef SMED_INGEST_TABLE_MATRIX_TABLE_H
#define SMED_INGEST_TABLE_MATRIX_TABLE_H

#include "ingest/table/decimal.h"

typedef struct {
    draft *out;
    decimal_mark decimal;
    unsigned evidence;
    buffer header; /* each name with its NUL, from the first that is not blank */
    int header_names;
    bool header_counts; /* up, as 1, 2, 3 */
    excerpt header_start, last_title;
    int first_column;       /* that any row fills */
    buffer rows, values;    /* of each row, from its first cell that is not blank to its last */
    buffer labels, scratch; /* that first cell's text, with its NUL */
} matrix_table;

matrix_table matrix_table_open(draft *out, point_odds odds);
void matrix_table_close(matrix_table *self);

/* For a row that is not blank. */
bool matrix_table_add_row(matrix_table *self, cell_row row, problem *error);
bool matrix_table_finish(matrix_table *self, problem *error);

#endif
