/* Where a table's holes are, and how many rows each pair of variables is seen in. */
#ifndef SME_RECIPE_HOLES_H
#define SME_RECIPE_HOLES_H

#include "recipe/table.h"

typedef struct {
    int64_t row;
    uint64_t hash; /* of its columns */
    int count;
    const int *columns; /* of its holes, in increasing order */
} sme_pattern;

typedef struct {
    sme_pattern *patterns; /* one a row: the complete first, and large equal ones together */
    int64_t complete;
    int most;             /* holes in one row */
    double *together;     /* p x p; the diagonal counts each variable's own values */
    double mean_together; /* over the pairs */
} sme_holes;

/* A constant variable, whose `scale` is 0, has no holes: its value is known. `scale` may be NULL.
 * Takes its arrays from `arena`. */
sme_status sme_find_holes(sme_arena *arena, const sme_table *table, const double *scale,
                          sme_holes *out);

bool sme_same_pattern(const sme_pattern *a, const sme_pattern *b);

#endif
