/* A data set in the making. A reader gives it names and then either rows or statistics. Until it is
 * committed nothing can see it, and closing it leaves nothing behind. */
#ifndef SMED_INGEST_DRAFT_H
#define SMED_INGEST_DRAFT_H

#include "ingest/options.h"
#include "ingest/sink.h"
#include "store/statistics.h"

typedef struct {
    const dataset_shelf *shelf;
    const computation *work;
    upload_options options;
    char id[ID_SIZE];
    dataset_record record;
    name_table names;
    int64_t header_line;                  /* of the names, or 0 */
    buffer variables, warnings, detected; /* JSON; the last two are open to additions */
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

/* buffer_reserve for what grows with the input: the growth counts against --memory-mb. Not while
 * rows are going to the sink, whose thread then has the computation. `what` opens the message. */
bool draft_make_room(const draft *self, buffer *growing, size_t extra, const char *what,
                     problem *error);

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

/* Variables that have no names yet become V1, V2, ... Then the record is complete. */
bool draft_commit(draft *self, problem *error);

#endif
