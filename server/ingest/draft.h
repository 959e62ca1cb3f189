/* A data set in the making. A reader gives it names and then either rows or statistics. Until it is
 * committed nothing can see it, and closing it leaves nothing behind. */
#ifndef SMED_INGEST_DRAFT_H
#define SMED_INGEST_DRAFT_H

#include "ingest/missing_codes.h"
#include "ingest/sink.h"
#include "ingest/table_writer.h"
#include "store/statistics.h"

typedef struct {
    const dataset_shelf *shelf;
    const computation *work;
    upload_options options;
    missing_codes codes;
    char id[ID_SIZE];
    dataset_record record;
    provenance provenance;
    const char *source; /* the id of the data set that it is prepared from, or NULL */
    bool is_simulated;  /* its rows are Gaussian by construction, and are not inspected */
    name_table names, label_names;
    int64_t header_line;                /* of the names, or 0 */
    buffer warnings, detected, reasons; /* JSON that is open to additions */
    buffer variables, preparation;      /* JSON */
    statistics *statistics;
    /* For one that is made from rows. */
    row_sink *sink;
    blob_writer rows;
    table_writer table;
    label_set labels;
    sme_inspector *inspector; /* under the plain recipe */
    sme_prepared *prepared;   /* under any other */
    bool committed;
} draft;

/* The draft must then stay where it is. Close it even if this fails. */
bool draft_open(draft *self, const dataset_shelf *shelf, const computation *work,
                upload_options options, problem *error);
void draft_close(draft *self);

static inline blob_name draft_blob(const draft *self, blob_kind kind) {
    return (blob_name){self->shelf->store->blobs, self->id, kind};
}

/* Rows come between these two, as they are, and the second applies the options' recipe. The draft
 * needs its names by then. */
bool draft_begin_rows(draft *self, int p, problem *error);
bool draft_end_rows(draft *self, problem *error);

/* Returns room for a row without holes, to be filled before the next call, or NULL on failure. */
static inline double *draft_next_complete_row(draft *self, problem *error) {
    self->provenance.complete_rows++;
    return sink_next_row(self->sink, error);
}

bool draft_add_incomplete_row(draft *self, const double *row, problem *error);

/* For each row, if the draft has labels. */
static inline bool draft_add_labels(draft *self, const uint8_t *codes, problem *error) {
    return labels_add_row(&self->labels, self->shelf->store->blobs, codes, error);
}

/* After this, the reader fills in `statistics`, and the record's n and has_mean. */
bool draft_begin_statistics(draft *self, int p, problem *error);

/* The first gives `statistics` empty moments, centred as the record is. The second takes n, the
 * mean and W from them. */
bool draft_begin_moments(draft *self, unsigned flags, problem *error);
bool draft_end_moments(draft *self, problem *error);

/* computation_check, for a step on the data as a whole. If it could never fit in memory, that is
 * TOO_LARGE, and `step` opens the message. */
bool draft_check(const draft *self, sme_status status, const char *step, problem *error);

/* TOO_LARGE unless `copies` matrices the size of W fit in memory. */
bool draft_require_matrices(const draft *self, int copies, problem *error);

/* Refuses an upload that has unpacked to `bytes`, if that is over the limit, or the daemon stops.
 */
bool draft_check_unpacked(const draft *self, uint64_t bytes, problem *error);

/* Some of the columns that `names` names; all of the first `count` if `columns` is NULL. */
typedef struct {
    const name_table *names;
    int count;
    const int *columns;
} column_set;

#define NO_COLUMNS ((column_set){0})

/* Of a buffer of ints. */
static inline column_set columns_in(const name_table *names, const buffer *list) {
    return (column_set){names, (int)(list->length / sizeof(int)), (const void *)list->data};
}

static inline name_list list_of(column_set set) {
    return names_list(set.names, set.count, set.columns);
}

/* Names the variables. */
bool draft_take_names(draft *self, column_set variables, problem *error);

void draft_warn(draft *self, const char *code, column_set about, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

/* Warns of what libsme finds in the data. draft_commit calls it. */
bool draft_inspect(draft *self, problem *error);

/* After this the record is complete. */
bool draft_commit(draft *self, problem *error);

#endif
