/* Recipes as a resampler sees them: resolved once on all the rows, and then applied to each
 * replicate's rows without being inspected again. */
#ifndef SME_RECIPE_RECIPE_H
#define SME_RECIPE_RECIPE_H

#include "core/arena.h"
#include "sme/recipe.h"

/* EM and polychoric correlations take O(p^3) time a step, and some twenty matrices the size of W.
 */
enum {
    SME_MOST_ESTIMATED = 2000
};

struct sme_recipe {
    sme_arena arena;
    sme_missing missing;
    sme_transform transform;
    sme_correlation correlation;
    unsigned flags;
    const bool *ordinal; /* of each variable, once a polychoric recipe is resolved; else NULL */
};

/* Whether an entry of W depends on its own two columns alone, given complete rows. Such a recipe
 * may be applied to only some of the variables. Any other needs them all. */
static inline bool sme_recipe_is_columnwise(const sme_recipe *recipe) {
    return recipe->missing <= SME_MISSING_ERROR && recipe->correlation == SME_CORRELATION_PEARSON;
}

/* `p` is the length of its `ordinal`. */
sme_status sme_recipe_copy(sme_context *context, const sme_recipe *recipe, int p, sme_recipe **out);

/* Makes the automatic choices, and settles which variables are ordinal. */
sme_status sme_resolve_recipe(sme_context *context, const sme_recipe *recipe, const sme_rows *rows,
                              sme_recipe **out);

/* sme_prepare for a resolved recipe, without reasons or findings. `near` is the result for similar
 * rows, from which iterations start; it may be NULL. */
sme_status sme_apply_recipe(sme_context *context, const sme_recipe *resolved, const sme_rows *rows,
                            const sme_prepared *near, sme_prepared **out);

/* Writes the p x p mean products of rows that `training` has not seen, about its mean and on the
 * scale of its covariance for selection. An entry is a mean over the rows that have both values, so
 * the matrix need not be positive semidefinite. */
sme_status sme_held_out_products(sme_context *context, const sme_prepared *training,
                                 const sme_rows *rows, double *products);

#endif
