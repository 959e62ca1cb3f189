/* What is wrong with data that are taken for independent Gaussian rows. docs/recipes.md gives each
 * test. Clean Gaussian rows get a finding in fewer than 1 sample of 50, whatever their size. */
#ifndef SME_FINDINGS_H
#define SME_FINDINGS_H

#include "sme/covariance.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sme_findings sme_findings;
typedef struct sme_inspector sme_inspector;

/* A finding is a code, a sentence that says what was seen, and the variables that it was seen in,
 * in increasing order. Later releases may add codes to these:
 *
 *   heavy_tails, skewed, outliers, autocorrelated, looks_like_code   of rows
 *   rare_values, ordinal                                             of rows
 *   linear_dependence, rank_and_n                                    of W
 *   rarely_together, regularised, too_many_levels, dependent_gaps   of a recipe's result
 *
 * The strings and the array belong to the findings. */
SME_API int sme_findings_count(const sme_findings *findings);
SME_API const char *sme_finding_code(const sme_findings *findings, int finding);
SME_API const char *sme_finding_text(const sme_findings *findings, int finding);
SME_API const int *sme_finding_variables(const sme_findings *findings, int finding, int *count);
SME_API void sme_findings_free(sme_findings *findings);

/* An inspector watches rows of p values as they stream past, in O(p) time a row. Its memory does
 * not grow with the rows. A NaN is a missing value. What it finds does not depend on how the rows
 * are divided among calls. */
SME_API sme_status sme_inspector_new(sme_context *context, int p, sme_inspector **out);
SME_API sme_status sme_inspector_add(sme_context *context, sme_inspector *inspector,
                                     const double *rows, size_t count);
SME_API void sme_inspector_free(sme_inspector *inspector);

/* Reports on the rows that `inspector` has watched, and on their covariance. Either may be NULL.
 * The covariance takes O(p^3) time if it is a matrix of up to 2,048 variables. A wider one is
 * searched only for copies, in O(p^2), and one that reads its rows is not searched. */
SME_API sme_status sme_inspect(sme_context *context, const sme_inspector *inspector,
                               const sme_covariance *covariance, sme_findings **out);

#ifdef __cplusplus
}
#endif

#endif
