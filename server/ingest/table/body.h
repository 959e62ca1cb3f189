/* What the first rows of a table say about its columns, against which a line can be tried as their
 * header. */
#ifndef SMED_INGEST_TABLE_BODY_H
#define SMED_INGEST_TABLE_BODY_H

#include "ingest/table/head.h"

typedef struct {
    const table_head *head;
    bool is_ragged; /* a row ends at its last value, as in a workbook */
    int width;      /* the usual number of cells */
    int used;       /* columns up to the last with a value */
    int rows;       /* that have a number, and the usual number of cells */
    int numeric_columns;
    struct tally {
        unsigned char numbers, words;
    } * columns;
} table_body;

/* Returns false when out of memory. */
bool body_survey(table_body *self, const table_head *head, bool is_ragged);
void body_free(table_body *self);

bool body_is_numeric(const table_body *self, int column);

/* Whether the row has a cell over each column that needs a name, as it stands or moved by one. */
bool body_fits_under(const table_body *self, int row);

/* R writes no cell over its row names, and NumPy a # that between spaces is a cell too many. */
bool body_has_row_names(const table_body *self, int header);
bool body_has_comment_sign(const table_body *self, int header);

#endif
