/* A data set in the making. A reader gives it names and then either rows or statistics. Until it is
 * committed nothing can see it, and closing it leaves nothing behind. */
#ifndef SMED_INGEST_DRAFT_H
#define SMED_INGEST_DRAFT_H

#include "ingest/sink.h"
#include "store/statistics.h"

typedef enum {
    OPTION_UNSET = -1,
    OPTION_FALSE,
    OPTION_TRUE
} option_flag;

typedef struct {
    const char *owner, *name;
    option_flag center, keep_rows, header;
} upload_options;

typedef struct {
    const dataset_shelf *shelf;
    const computation *work;
    upload_options options;
    char id[ID_SIZE];
    dataset_record record;
    name_table names;
    buffer variables, warnings; /* JSON */
    statistics *statistics;
    blob_writer rows;
    row_sink *sink;
    bool committed;
} draft;

/* The draft must then stay where it is. Close it even if this fails. */
bool draft_open(draft *self, const dataset_shelf *shelf, const computation *work,
                upload_options options, problem *error);
void draft_close(draft *self);

/* After this, rows go to `sink`. */
bool draft_begin_rows(draft *self, int p, problem *error);

/* After this, the reader fills in `statistics`, and the record's n and has_mean. */
bool draft_begin_statistics(draft *self, int p, problem *error);

/* Gives `statistics` empty moments, centred as the record is. */
bool draft_begin_moments(draft *self, unsigned flags, problem *error);

/* TOO_LARGE unless `copies` matrices the size of W fit in memory. */
bool draft_require_matrices(const draft *self, int copies, problem *error);

/* Variables that have no names yet become V1, V2, ... Then the record is complete. */
bool draft_commit(draft *self, problem *error);

#endif
