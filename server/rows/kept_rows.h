/* The rows that a data set has kept, for a job to pass over. */
#ifndef SMED_ROWS_KEPT_ROWS_H
#define SMED_ROWS_KEPT_ROWS_H

#include "rows/split.h"
#include "store/statistics.h"

typedef enum {
    /* Those that the recipe made W from, before any transform. They have holes under missing=em,
     * and rows without any value are then among them, though n does not count those. */
    ROWS_OF_RECIPE,
    /* The complete rows, for an estimator that does not use W. They have been through a transform
     * if the client asked for one, but not if `auto` chose it for W's sake. */
    COMPLETE_ROWS,
    /* The complete rows, on the scale of W. */
    TRANSFORMED_ROWS,
    /* Every row, before any transform. */
    WHOLE_TABLE,
} row_choice;

/* A zeroed one can be closed. */
typedef struct {
    const dataset *data;
    const computation *work;
    sme_rows *rows; /* of the data set's p variables */
    int64_t count;
    recipe_fields recipe; /* that turns ROWS_OF_RECIPE into the data set's W */
    unsigned flags;       /* of that recipe: SME_MEANS_ONLY if W is too large to be held */
    split_rows split;
    int table, transformed; /* the descriptors of the two blobs, or -1 */
    size_t codes_offset, level_bytes;
} kept_rows;

int64_t kept_rows_count(const dataset *data, row_choice choice);

/* For a data set that has rows. It must then stay where it is. Close it even if this fails. */
bool kept_rows_open(kept_rows *self, const dataset_shelf *shelf, const dataset *data,
                    row_choice choice, const computation *work, problem *error);
void kept_rows_close(kept_rows *self);

/* The caller frees it. */
static inline sme_status kept_rows_recipe(const kept_rows *self, sme_recipe **out) {
    recipe_fields r = self->recipe;
    return sme_recipe_new(self->work->sme, r.missing, r.transform, r.correlation, self->flags, out);
}

/* computation_check, for a call that has read the rows. It tells a failed read from a stop. */
bool kept_rows_check(const kept_rows *self, sme_status status, problem *error);

/* These two are for the WHOLE_TABLE. A row has one code for each of the data set's labels: 0 if the
 * value is missing, and otherwise 1 + its index among the label's levels. */
bool kept_rows_read_codes(const kept_rows *self, int64_t first, int count, uint8_t *out,
                          problem *error);

/* `levels` has an empty table for each label. */
bool kept_rows_read_levels(const kept_rows *self, name_table *levels, problem *error);

#endif
