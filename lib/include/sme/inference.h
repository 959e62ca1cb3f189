/* How sure a fit is, in large samples from a Gaussian distribution in the model. The
 * sample size is the covariance's effective n. */
#ifndef SME_INFERENCE_H
#define SME_INFERENCE_H

#include "sme/pipeline.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Writes one a parameter: from the Fisher information for the MLE, and the Godambe information for
 * the SME. All are NaN if K is not positive definite or the information is singular. The covariance
 * and the model are the fit's. O(p^3 + d^3 + terms^2) time, and O(p^2 + d^2) memory. */
SME_API sme_status sme_standard_errors(sme_context *context, const sme_covariance *covariance,
                                       const sme_model *model, const sme_fit *fit, double *errors);

/* Writes one a parameter, for any recipe and with no assumption of normality: the rows are dealt
 * into up to 100 groups, always in the same way, and the pipeline is run without each. Its model
 * must be given. All are NaN if one of those runs has no estimate. A parameter that the recipe
 * fixes, as polychoric correlations do that of a vertex without edges, has the error 0. */
SME_API sme_status sme_jackknife_errors(sme_context *context, const sme_pipeline *pipeline,
                                        const sme_rows *rows, double *errors);

/* The same, and from the same runs the scaling of Satorra and Bentler: the mean that the recipe
 * gives the MLE's deviance in large samples, over its degrees of freedom. The deviance is against
 * `larger`, which must contain the model, or against the saturated model if that is NULL. Either
 * result may be NULL. The scaling takes O(p^3) for each run, and is NaN if one has no MLE. */
SME_API sme_status sme_jackknife(sme_context *context, const sme_pipeline *pipeline,
                                 const sme_model *larger, const sme_rows *rows, double *errors,
                                 double *scaling);

/* f (tr KW - log det KW - p), or NaN unless both K and W are positive definite. O(p^3). */
SME_API sme_status sme_deviance(sme_context *context, const sme_covariance *covariance,
                                const sme_model *model, const sme_fit *fit, double *deviance);

/* Its degrees of freedom, p (p + 1) / 2 - d. */
SME_API double sme_deviance_df(const sme_model *model);

/* The mean of the MLE's deviance in Gaussian samples of this size, over its degrees of freedom.
 * Divide the deviance by it before a test. `larger` is as in sme_jackknife. It is exact for plain
 * decomposable graphs, and otherwise approximate. It is NaN if there are no degrees of freedom, or
 * too few rows for the larger model. */
SME_API sme_status sme_bartlett_factor(sme_context *context, const sme_covariance *covariance,
                                       const sme_model *model, const sme_model *larger,
                                       double *factor);

/* The two-sided p-value of z = estimate / standard error. */
SME_API double sme_wald_p_value(double z);

/* The chance that chi-squared exceeds x. NaN unless df > 0. */
SME_API double sme_chi_squared_tail(double x, double df);

#ifdef __cplusplus
}
#endif

#endif
