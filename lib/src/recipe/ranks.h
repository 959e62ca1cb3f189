/* Normal scores: a value of mid-rank r among m becomes the normal quantile of r / (m + 1). */
#ifndef SME_RECIPE_RANKS_H
#define SME_RECIPE_RANKS_H

#include "recipe/table.h"

typedef struct {
    double *sorted; /* the column's values, or NULL if the column is left as it is */
    int64_t count;
    double scale; /* of its scores */
} sme_margin;

/* A zeroed one can be closed, and changes no value. */
typedef struct {
    sme_arena arena;
    sme_margin *margins;
} sme_ranks;

/* Replaces values by their scores: in every column if `all`, and otherwise in those that `ordinal`
 * marks. The scores of an ordinal column, whose ties narrow them, are scaled to a mean square of 1.
 * `ordinal` may be NULL. Close the arena of `out` in any case. */
sme_status sme_rank_table(sme_context *context, const sme_table *table, bool all,
                          const bool *ordinal, sme_ranks *out);

/* Gives other rows the scores that they would have had in that table. */
sme_status sme_score_rows(sme_context *context, const sme_ranks *ranks, const sme_table *rows);

#endif
