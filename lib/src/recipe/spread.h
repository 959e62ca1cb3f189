/* A rough centre and spread of each column, which put EM's variables on one scale. */
#ifndef SME_RECIPE_SPREAD_H
#define SME_RECIPE_SPREAD_H

#include "recipe/table.h"

typedef struct {
    double *centre; /* 0 unless the data are centred */
    double *scale;  /* 1 over the spread, or 0 for a constant */
} sme_spread;

/* The mean and the standard deviation; with `robust`, a median and a spread that outliers do not
 * widen. SME_INVALID_DATA if a column has no value. Takes its arrays from `arena`. */
sme_status sme_measure_spread(sme_arena *arena, const sme_table *table, bool centered, bool robust,
                              sme_spread *out);

#endif
