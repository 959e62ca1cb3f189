/* Which of a table's first rows is the header, and where the data start. docs/inputs.md gives the
 * rules. Every row that they pass over is named in a warning. */
#ifndef SMED_INGEST_TABLE_LAYOUT_H
#define SMED_INGEST_TABLE_LAYOUT_H

#include "ingest/table/head.h"

/* Rows are counted in the head. */
typedef struct {
    int header; /* -1 if there is none */
    int data;
    int shift;       /* from a cell of the header to its column: 1, 0 or -1 */
    int width;       /* the columns; any cell past them must be blank */
    int least_cells; /* that a row must have */
} layout;

/* For a head with at least one row. */
bool find_layout(const table_head *head, bool is_ragged, draft *out, layout *found, problem *error);

#endif
