/* The correlation of two normal variables, of which one or both are seen only as ordered levels.
 * Each estimate has two steps (Olsson 1979; Olsson, Drasgow and Dorans 1982): the thresholds come
 * from each column alone, and the correlation then maximises the pair's likelihood. */
#ifndef SME_RECIPE_POLYCHORIC_H
#define SME_RECIPE_POLYCHORIC_H

#include "recipe/table.h"

enum {
    SME_MOST_LEVELS = 11 /* those of a scale from 0 to 10 */
};

/* A column of a table. Level l stands for a normal value from thresholds[l] to thresholds[l + 1].
 */
typedef struct {
    int levels;
    unsigned char *codes; /* of each row; `levels` for a hole */
    double shares[SME_MOST_LEVELS];
    double thresholds[SME_MOST_LEVELS + 1]; /* from -infinity to infinity */
} sme_ordinal;

/* SME_INVALID_DATA if the column has too many levels. Takes the codes from `arena`. */
sme_status sme_read_ordinal(sme_arena *arena, const sme_table *table, int column, sme_ordinal *out);

/* The share of the normal variable's variance that its level explains. */
double sme_ordinal_reliability(const sme_ordinal *item);

/* Both use the rows, of n, that have both values, and the search for the maximum begins at
 * `start`, which they return if those rows tell nothing. `z` is a standardised continuous column.
 */
double sme_polychoric(const sme_ordinal *a, const sme_ordinal *b, int64_t n, double start);
double sme_polyserial(const sme_ordinal *item, const double *z, int64_t n, double start);

#endif
