/* Tells the client of the columns that are not data. */
#ifndef SMED_INGEST_TABLE_LEFT_OUT_H
#define SMED_INGEST_TABLE_LEFT_OUT_H

#include "ingest/table/column.h"

/* There is a column, with its last role, for each name. */
bool warn_of_left_out(draft *out, const name_table *names, const column *columns, problem *error);
bool fail_all_left_out(const name_table *names, const column *columns, problem *error);

#endif
