/* Writes a table blob (rows/table_blob.h), part by part in its order. The file is made at the first
 * byte, so a clean table has none. */
#ifndef SMED_INGEST_TABLE_WRITER_H
#define SMED_INGEST_TABLE_WRITER_H

#include "ingest/labels.h"
#include "rows/table_blob.h"

/* Set `name` and zero the rest. */
typedef struct {
    blob_name name;
    blob_writer blob;
    buffer pending; /* what is not yet written */
    scratch places;
    int64_t incomplete_rows;
    table_trailer trailer;
} table_writer;

bool writer_add_incomplete(table_writer *self, const double *row, int p, int64_t place,
                           problem *error);

/* After this the incomplete rows can be read back from `blob`. */
bool writer_end_incomplete(table_writer *self, problem *error);

/* Adds to `names` those of the labels that are kept. `rows` counts the whole table. */
bool writer_add_labels(table_writer *self, label_set *labels, int64_t rows, name_table *names,
                       problem *error);

bool writer_add_raw_rows(table_writer *self, const double *rows, int p, int64_t count,
                         problem *error);

/* `*has_table` is false if there was nothing to write. */
bool writer_commit(table_writer *self, bool *has_table, problem *error);

void writer_close(table_writer *self);

#endif
