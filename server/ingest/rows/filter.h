/* The last layer of every reader of rows: it picks the variables from a row of the source, checks
 * their values while it still knows the line, and gives them to the draft. */
#ifndef SMED_INGEST_ROWS_FILTER_H
#define SMED_INGEST_ROWS_FILTER_H

#include "ingest/rows/suspects.h"

/* A zeroed one can be freed. */
typedef struct {
    draft *out;
    const name_table *names; /* of the source's columns; they may come as late as rows_finish */
    const char *place;       /* what a row's number counts: "Line", "Row" or "Record" */
    buffer columns;          /* the source's column for each variable, as ints */
    int p;
    bool is_run; /* the variables are adjacent columns in order, so a row needs no copy */
    bool takes_logarithms;
    int failed_column; /* the source's, after a value is refused; otherwise -1 */
    int64_t complete;
    /* The rows that lack a value, and those of them that have none. */
    struct row_tally {
        int64_t count, first_line;
    } incomplete, empty;
    int64_t *missing; /* for each variable */
    double *row;
    buffer held; /* the rows of a matrix */
    suspects suspects;
} row_filter;

static inline row_filter rows_open(draft *out, const name_table *names, const char *place) {
    return (row_filter){.out = out, .names = names, .place = place, .failed_column = -1};
}

/* Once `columns` is filled in. */
bool rows_begin(row_filter *self, problem *error);

/* For a source of `width` columns, all numeric, among which the options choose. */
bool rows_begin_array(row_filter *self, int width, problem *error);

/* Whether that needs the names. */
bool rows_need_names(const row_filter *self);

/* A row of the source, with NaN for what is missing. */
bool rows_add(row_filter *self, const double *values, int64_t line, problem *error);

bool rows_finish(row_filter *self, problem *error);
void rows_free(row_filter *self);

#endif
