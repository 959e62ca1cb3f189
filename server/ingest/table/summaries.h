/* Rows labelled "Total" or "Mean", which sum up the others and are no observations. */
#ifndef SMED_INGEST_TABLE_SUMMARIES_H
#define SMED_INGEST_TABLE_SUMMARIES_H

#include "ingest/draft.h"
#include "ingest/table/cell.h"

/* A zeroed one has seen none. */
typedef struct {
    excerpt first;
    int64_t count;
} summary_labels;

/* For a cell of a column that is not data. */
void summaries_watch(summary_labels *self, cell c, int64_t line);

/* `place` is as in rows/filter.h. */
void summaries_report(const summary_labels *self, draft *out, const char *place);

#endif
