/* What a recipe makes of rows. */
#ifndef SME_RECIPE_PREPARED_H
#define SME_RECIPE_PREPARED_H

#include "recipe/em.h"
#include "recipe/latent.h"
#include "recipe/ranks.h"
#include "stats/covariance.h"

struct sme_prepared {
    sme_arena arena;
    sme_recipe *recipe;
    int p;
    int64_t n;
    double *mean;
    sme_ranks ranks;
    /* One of these two has the plain covariance: that of the transformed values. */
    sme_moments *moments;
    sme_em em;
    sme_latent latent; /* under a polychoric recipe */
    sme_covariance covariance, selection;
    sme_findings *reasons, *findings;
};

static inline const double *sme_plain_covariance(const sme_prepared *prepared) {
    return prepared->moments ? sme_moments_covariance(prepared->moments) : prepared->em.w;
}

/* sme_apply_recipe, which also shows the transformed rows to `inspector` unless that is NULL. */
sme_status sme_apply_inspected(sme_context *context, const sme_recipe *resolved,
                               const sme_rows *rows, const sme_prepared *near,
                               sme_inspector *inspector, sme_prepared **out);

/* Transforms a table as the recipe says. Close the arena of `ranks` in any case. */
sme_status sme_transform_table(sme_context *context, const sme_recipe *resolved,
                               const sme_table *table, sme_ranks *ranks);

#endif
