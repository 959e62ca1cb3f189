/* A new data set's labels: its text columns of few distinct values. Every text column starts as
 * one, and is given up once it proves to hold ids or free text, so memory stays bounded. */
#ifndef SMED_INGEST_LABELS_H
#define SMED_INGEST_LABELS_H

#include "ingest/scratch.h"

typedef struct {
    int column; /* in the source; the labels that are kept follow this order */
    name_table levels;
    int64_t values; /* that are not missing */
    bool is_given_up;
    bool is_inherited; /* from a data set, so it is kept even if few of its values repeat */
} label_column;

/* A zeroed one is empty. */
typedef struct {
    name_table names;
    buffer labels;
    int live; /* those not given up */
    size_t level_bytes;
    scratch codes; /* a byte for each row and label */
} label_set;

static inline label_column *label_at(const label_set *self, int index) {
    return (label_column *)(void *)self->labels.data + index;
}

/* Before the first row, and while there are fewer than MAX_LABELS. Its index is the count so far.
 */
bool labels_add(label_set *self, const char *name, int column, bool is_inherited, problem *error);

/* Makes each run of spaces, tabs, line ends and no-break spaces one space, since a reader cannot
 * tell levels apart that differ only in those. Returns the new length. */
size_t level_tidy(char *level, size_t length);

/* Gives the code of a level, which ends in a NUL within MAX_LEVEL_BYTES: 1 + its index, or 0 once
 * the label is given up.
 */
bool labels_encode(label_set *self, int index, const char *level, size_t length, uint8_t *code,
                   problem *error);

void labels_give_up(label_set *self, int index);

/* One code for each label, with 0 for a missing value. */
bool labels_add_row(label_set *self, blob_folder folder, const uint8_t *codes, problem *error);

/* After the last row. Writes the indexes of the labels that are kept, and returns their count. */
int labels_choose(const label_set *self, int *kept);

void labels_free(label_set *self);

#endif
