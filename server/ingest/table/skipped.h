/* Tells the client of the lines that are not data. */
#ifndef SMED_INGEST_TABLE_SKIPPED_H
#define SMED_INGEST_TABLE_SKIPPED_H

#include "ingest/draft.h"
#include "ingest/table/cell.h"

/* Each takes the start of a line. For titles that is the last of them. */
void warn_of_titles(draft *out, excerpt last);
void warn_of_units(draft *out, excerpt units);

#endif
