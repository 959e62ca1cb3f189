/* The covariance of a table's continuous variables and of the normal variables behind its ordinal
 * ones, which have the variance 1. */
#ifndef SME_RECIPE_LATENT_H
#define SME_RECIPE_LATENT_H

#include "recipe/table.h"

/* A zeroed one can be closed. */
typedef struct {
    sme_arena arena;
    double *w;
    double shrinkage;  /* from 0, for the pairs' own estimates, to 1, for those of `plain` */
    double efficiency; /* the effective n, as a share of that of `plain` */
} sme_latent;

/* `plain` is the table's p x p covariance, and gives the entries of two continuous variables. The
 * table's ordinal columns hold their normal scores. Close the arena of `out` in any case. */
sme_status sme_estimate_latent(sme_context *context, const sme_table *table, const bool *ordinal,
                               const double *plain, sme_latent *out);

#endif
