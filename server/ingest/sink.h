/* Where every reader's complete rows go: into the moments, the inspector and the blob.
 *
 * There are two batches. The reader fills one while a second thread takes the other, so parsing
 * overlaps the arithmetic and the disk, and memory does not grow with the rows. That thread starts
 * with the first full batch, and it alone uses the computation until sink_drain returns. */
#ifndef SMED_INGEST_SINK_H
#define SMED_INGEST_SINK_H

#include "store/blobs.h"

#include <sme/findings.h>
#include <sme/moments.h>

typedef struct row_sink row_sink;

/* Each may be NULL. */
typedef struct {
    sme_moments *moments;
    sme_inspector *inspector;
    blob_writer *blob;
} sink_targets;

/* Returns NULL when out of memory. */
row_sink *sink_new(const computation *work, int p, sink_targets targets);
/* Before sink_drain: the rows, if all are still in the first batch, and otherwise NULL. */
const double *sink_all_rows(const row_sink *sink);

void sink_free(row_sink *sink);

/* Returns room for the next row, to be filled before the next call, or NULL on failure. */
double *sink_next_row(row_sink *sink, problem *error);

bool sink_drain(row_sink *sink, problem *error);

#endif
