/* The cells of a table's text columns, as the levels of labels.
 *
 * A row may wait, as doubles, until its columns' roles are known. So a word gets its code when it
 * is read, and keeps that in the payload of a NaN. A number stays one until the row is passed on,
 * and is then known by its value: 01 and 1 are one level. */
#ifndef SMED_INGEST_TABLE_LEVELS_H
#define SMED_INGEST_TABLE_LEVELS_H

#include "ingest/table/column.h"

/* For a word in a column that is not known to be numeric, which becomes a label if there is room.
 * Gives the value to keep. */
bool levels_take_word(draft *out, column *state, column_set which, cell word, double *value,
                      problem *error);

/* Gives the draft the labels of a row, which has a value for each column of the table. */
bool levels_pass_row(draft *out, const double *values, problem *error);

#endif
