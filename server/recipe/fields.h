/* The three fields of a recipe, and their names in the API. */
#ifndef SMED_RECIPE_FIELDS_H
#define SMED_RECIPE_FIELDS_H

#include <sme/recipe.h>

/* A zeroed one is plain: Pearson's correlations of the complete rows, as they are. */
typedef struct {
    sme_missing missing;
    sme_transform transform;
    sme_correlation correlation;
} recipe_fields;

#define AUTOMATIC_RECIPE                                                                           \
    ((recipe_fields){SME_MISSING_AUTO, SME_TRANSFORM_AUTO, SME_CORRELATION_AUTO})

/* Each is indexed by the library's values, and ends in NULL. */
extern const char *const missing_names[];
extern const char *const transform_names[];
extern const char *const correlation_names[];

/* Whether W is simply the covariance of the complete rows, once they are transformed. Such a W can
 * be computed again from those rows, and pooled with another. */
static inline bool recipe_is_moments(recipe_fields recipe) {
    return recipe.missing <= SME_MISSING_ERROR && recipe.correlation == SME_CORRELATION_PEARSON;
}

static inline bool recipe_is_plain(recipe_fields recipe) {
    return recipe_is_moments(recipe) && recipe.transform == SME_TRANSFORM_NONE;
}

/* With the plain choice for each automatic one. */
static inline recipe_fields recipe_without_auto(recipe_fields r) {
    return (recipe_fields){r.missing == SME_MISSING_AUTO ? SME_MISSING_DROP : r.missing,
                           r.transform == SME_TRANSFORM_AUTO ? SME_TRANSFORM_NONE : r.transform,
                           r.correlation == SME_CORRELATION_AUTO ? SME_CORRELATION_PEARSON
                                                                 : r.correlation};
}

static inline bool recipe_has_auto(recipe_fields r) {
    return r.missing == SME_MISSING_AUTO || r.transform == SME_TRANSFORM_AUTO ||
           r.correlation == SME_CORRELATION_AUTO;
}

#endif
