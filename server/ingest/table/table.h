/* Rows of cells, from text or a workbook, to a data set. */
#ifndef SMED_INGEST_TABLE_TABLE_H
#define SMED_INGEST_TABLE_TABLE_H

#include "ingest/table/columns.h"
#include "ingest/table/layout.h"
#include "ingest/table/matrix_table.h"

typedef struct {
    draft *out;
    bool is_ragged;
    int64_t blanks; /* rows, since the last that was not */
    table_head head;
    excerpt last_comment; /* that was not kept in the head */
    bool has_layout;
    layout layout;
    column_reader columns;
    matrix_table matrix; /* in place of the rest, under kind=covariance */
} table;

/* It must then stay where it is. Rows are ragged if they leave off their last blank cells. */
void table_open(table *self, draft *out, point_odds odds, bool is_ragged);
void table_close(table *self);

bool table_add_row(table *self, cell_row row, problem *error);

static inline void table_add_blank_rows(table *self, int64_t count) {
    self->blanks += count;
}

/* See columns.h. */
plain_row table_plain_row(table *self);

static inline bool table_add_plain_row(table *self, cell name, int64_t line, problem *error) {
    return columns_add_plain_row(&self->columns, name, line, error);
}

bool table_finish(table *self, problem *error);

#endif
