/* A recipe turns rows, which may have holes, into W and an effective sample size. docs/recipes.md
 * gives the methods. A hole is a NaN. */
#ifndef SME_RECIPE_H
#define SME_RECIPE_H

#include "sme/findings.h"
#include "sme/moments.h"
#include "sme/rows.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sme_recipe sme_recipe;
typedef struct sme_prepared sme_prepared;

/* Later releases may add values to these three, and an automatic choice may then fall on them. */
typedef enum {
    SME_MISSING_DROP = 0,  /* leave out each row that has a hole */
    SME_MISSING_ERROR = 1, /* a hole is SME_INVALID_DATA */
    SME_MISSING_EM = 2,    /* use every row that has a value */
    SME_MISSING_AUTO = 3,
} sme_missing;

typedef enum {
    SME_TRANSFORM_NONE = 0,
    SME_TRANSFORM_LOG = 1,
    SME_TRANSFORM_NONPARANORMAL = 2, /* the normal scores of each column's ranks */
    SME_TRANSFORM_AUTO = 3,
} sme_transform;

typedef enum {
    SME_CORRELATION_PEARSON = 0,
    SME_CORRELATION_ROBUST = 1,     /* the scatter of a multivariate t */
    SME_CORRELATION_POLYCHORIC = 2, /* columns of few whole values are cut from normal variables */
    SME_CORRELATION_AUTO = 3,
} sme_correlation;

/* `flags` are those of sme_moments_new. SME_MEANS_ONLY, for data too wide for W to be held, allows
 * only Pearson's correlations of complete rows. */
SME_API sme_status sme_recipe_new(sme_context *context, sme_missing missing,
                                  sme_transform transform, sme_correlation correlation,
                                  unsigned flags, sme_recipe **out);
SME_API void sme_recipe_free(sme_recipe *recipe);

SME_API sme_missing sme_recipe_missing(const sme_recipe *recipe);
SME_API sme_transform sme_recipe_transform(const sme_recipe *recipe);
SME_API sme_correlation sme_recipe_correlation(const sme_recipe *recipe);

/* Makes the automatic choices, applies the recipe on the context's executor, and inspects the
 * result. Rows that the recipe cannot serve are SME_INVALID_DATA, and the context then has the
 * variables. Pearson's correlations of complete rows, or of their logarithms, take O(n p^2) time
 * and hold no rows, and give exactly the W of sme_moments. Any other recipe holds a copy of the
 * rows. The result borrows nothing. */
SME_API sme_status sme_prepare(sme_context *context, const sme_recipe *recipe, const sme_rows *rows,
                               sme_prepared **out);
SME_API void sme_prepared_free(sme_prepared *prepared);

/* All that these return belongs to `prepared`. The recipe has no automatic choice left. Each reason
 * explains one choice, and has the code "missing", "transform" or "correlation". */
SME_API const sme_recipe *sme_prepared_recipe(const sme_prepared *prepared);
SME_API const sme_findings *sme_prepared_reasons(const sme_prepared *prepared);
SME_API const sme_findings *sme_prepared_findings(const sme_prepared *prepared);

SME_API int64_t sme_prepared_count(const sme_prepared *prepared); /* of the rows that were used */

/* p means on the scale of W, and then their p corrections (see moments.h). */
SME_API const double *sme_prepared_mean(const sme_prepared *prepared);

/* W with its effective n and its covariance for selection, or NULL under SME_MEANS_ONLY. */
SME_API const sme_covariance *sme_prepared_covariance(const sme_prepared *prepared);

/* Puts `count` rows on the scale of W, in place: logarithms, or the normal scores that they would
 * have had among the prepared rows. Holes stay. SME_INVALID_DATA if a value has no logarithm. */
SME_API sme_status sme_prepared_transform(sme_context *context, const sme_prepared *prepared,
                                          double *rows, size_t count);

#ifdef __cplusplus
}
#endif

#endif
