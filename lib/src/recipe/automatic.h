/* The automatic choices of a recipe. */
#ifndef SME_RECIPE_AUTOMATIC_H
#define SME_RECIPE_AUTOMATIC_H

#include "recipe/survey.h"

/* Whether the data are narrow enough for EM, robust and polychoric estimates. */
static inline bool sme_can_estimate(const sme_recipe *recipe, int p) {
    return p <= SME_MOST_ESTIMATED && !(recipe->flags & SME_MEANS_ONLY);
}

/* Replaces each automatic choice of `recipe`, and adds the reason for it. */
sme_status sme_choose_recipe(sme_context *context, const sme_survey *survey, sme_recipe *recipe,
                             sme_findings *reasons);

#endif
