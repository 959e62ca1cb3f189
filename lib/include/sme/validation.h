/* The choice of a penalty by K-fold cross-validation.
 *
 * For each penalty on a grid and each fold, a model is chosen and fitted without the fold, and is
 * scored with the fold's own W, taken about the other rows' mean. A screen's model is fitted by the
 * SME, and scored by tr(KWK)/2 - tr K. A search's is fitted by the MLE, and scored by
 * (tr KW - log det K)/2, which is minus the mean log density but for a constant. A search's grid is
 * walked down from four times its own penalty, and ends once the curve has turned. */
#ifndef SME_VALIDATION_H
#define SME_VALIDATION_H

#include "sme/recipe.h"
#include "sme/screen.h"
#include "sme/search.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sme_folds sme_folds;
typedef struct sme_curve sme_curve;

/* Deals the rows that the recipe uses at random into `count` folds of equal size, applies it anew
 * without each fold, and keeps the statistics on the variables of `model`. SME_INVALID_DATA unless
 * each fold gets two rows and the recipe can serve the others. The folds borrow nothing. */
SME_API sme_status sme_folds_from_rows(sme_context *context, const sme_recipe *recipe,
                                       const sme_rows *rows, const sme_model *model, int count,
                                       uint64_t seed, sme_folds **out);

/* The same with Pearson's covariance of n rows of p values that have no holes. */
SME_API sme_status sme_folds_new(sme_context *context, int p, int64_t n, const double *rows,
                                 bool centered, const sme_model *model, int count, uint64_t seed,
                                 sme_folds **out);
SME_API void sme_folds_free(sme_folds *folds);

/* The candidates, or the search, must be on the folds' variables. `covariance` is that of all the
 * rows. SME_NOT_ESTIMABLE if no penalty gives an estimable model in every fold. */
SME_API sme_status sme_validate_screen(sme_context *context, const sme_covariance *covariance,
                                       const sme_folds *folds, const sme_candidates *candidates,
                                       unsigned flags, sme_curve **out);
SME_API sme_status sme_validate_search(sme_context *context, const sme_covariance *covariance,
                                       const sme_folds *folds, const sme_search *search,
                                       sme_curve **out);
SME_API void sme_curve_free(sme_curve *curve);

/* The penalties increase. A score is the mean over the folds, or NaN if one had no model. */
SME_API int sme_curve_count(const sme_curve *curve);
SME_API const double *sme_curve_penalties(const sme_curve *curve);
SME_API const double *sme_curve_scores(const sme_curve *curve);
SME_API double sme_curve_best_penalty(const sme_curve *curve);

#ifdef __cplusplus
}
#endif

#endif
