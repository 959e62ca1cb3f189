/* The rows and labels of a stored data set, on their way into a draft. */
#ifndef SMED_INGEST_DERIVE_SOURCE_H
#define SMED_INGEST_DERIVE_SOURCE_H

#include "ingest/rows/filter.h"
#include "rows/kept_rows.h"

/* A zeroed one can be closed. */
typedef struct {
    const dataset *data;
    computation work; /* its own, since the draft's belongs to the sink's thread */
    kept_rows rows;
    name_table *levels; /* of each label; NULL unless the whole table is read */
} row_source;

/* It must then stay where it is. Close it even if this fails. */
bool source_open(row_source *self, const draft *out, const dataset *data, row_choice choice,
                 problem *error);
void source_close(row_source *self);

/* Whether to take a row, given all its values and the codes of its labels. */
typedef bool (*row_test)(void *user, const double *values, const uint8_t *codes);

typedef struct {
    const int *columns; /* the source's column for each of the filter's */
    row_test test;      /* may be NULL */
    void *user;
    int64_t rows_before; /* in messages the source's rows are numbered after these */
} row_selection;

/* Every label of the draft must be one of the source's. */
bool source_copy(row_source *self, row_selection selection, row_filter *into, problem *error);

/* Tells a draft that its values have already been through `stored`, because `id` kept no others.
 * Fails if the draft's options need raw values. */
bool inherit_transform(draft *out, sme_transform stored, const char *id, problem *error);

/* INVALID_DATA: `need` wants raw values, and `id` has only those after `stored`. */
bool fail_not_raw(const char *need, sme_transform stored, const char *id, problem *error);

/* Warns of the rows that the draft's sources dropped and did not keep. */
void warn_of_lost_rows(draft *out, int64_t rows);

#endif
