/* The rows that a recipe uses: in blocks as they are read, or held as one table. */
#ifndef SME_RECIPE_TABLE_H
#define SME_RECIPE_TABLE_H

#include "recipe/recipe.h"

/* n rows of p values, one row after another. */
typedef struct {
    int p;
    int64_t n;
    double *values;
    bool has_holes;
} sme_table;

/* The block is the visitor's to change, and may have no rows. */
typedef sme_status (*sme_block_fn)(sme_context *context, void *argument, sme_table *block);

/* Visits the rows that `missing` keeps, in order: the complete ones, or under SME_MISSING_EM those
 * that have a value. An infinite value is SME_INVALID_DATA. */
sme_status sme_visit_rows(sme_context *context, const sme_rows *rows, sme_missing missing,
                          sme_block_fn visit, void *argument);

/* Copies those rows into `arena`. */
sme_status sme_read_table(sme_arena *arena, const sme_rows *rows, sme_missing missing,
                          sme_table *out);

/* In place. SME_INVALID_DATA if a value has no logarithm. */
sme_status sme_take_logarithms(sme_context *context, const sme_table *table);

#endif
