/* How sure a fit is, in large samples from a Gaussian distribution in the model. The
 * sample size is the covariance's effective n. */
#ifndef SME_INFERENCE_H
#define SME_INFERENCE_H

#include "sme/fit.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Writes one a parameter: from the Fisher information for the MLE, and the Godambe information for
 * the SME. All are NaN if K is not positive definite or the information is singular. The covariance
 * and the model are the fit's. O(p^3 + d^3 + terms^2) time, and O(p^2 + d^2) memory. */
SME_API sme_status sme_standard_errors(sme_context *context, const sme_covariance *covariance,
                                       const sme_model *model, const sme_fit *fit, double *errors);

/* f (tr KW - log det KW - p), or NaN unless both K and W are positive definite. O(p^3). */
SME_API sme_status sme_deviance(sme_context *context, const sme_covariance *covariance,
                                const sme_model *model, const sme_fit *fit, double *deviance);

/* Its degrees of freedom, p (p + 1) / 2 - d. */
SME_API double sme_deviance_df(const sme_model *model);

/* The two-sided p-value of z = estimate / standard error. */
SME_API double sme_wald_p_value(double z);

/* The chance that chi-squared exceeds x. NaN unless df > 0. */
SME_API double sme_chi_squared_tail(double x, double df);

#ifdef __cplusplus
}
#endif

#endif
