/* The covariance of a table's continuous variables and of the normal variables behind its ordinal
 * ones, which have the variance 1. */
#ifndef SME_RECIPE_LATENT_H
#define SME_RECIPE_LATENT_H

#include "recipe/table.h"

/* A zeroed one can be closed. */
typedef struct {
    sme_arena arena;
    double *w;
    double shrinkage; /* from 0, for the pairs' own estimates, to 1, for those of `plain` */
    double effective_n;
    /* A covariance between `plain` and W, for searches. Its entry for two different variables is
     * about that of `plain` times both their gains. */
    double *selection, *gains;
    double selection_n;
} sme_latent;

/* `plain` is the table's p x p covariance, with the effective n `plain_n`, and gives the entries of
 * two continuous variables. The table's ordinal columns hold their normal scores. Close the arena
 * of `out` in any case. */
sme_status sme_estimate_latent(sme_context *context, const sme_table *table, const bool *ordinal,
                               const double *plain, double plain_n, sme_latent *out);

#endif
