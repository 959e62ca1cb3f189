/* Estimates of the concentration matrix K. */
#ifndef SME_FIT_H
#define SME_FIT_H

#include "sme/covariance.h"
#include "sme/model.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sme_fit sme_fit;

/* Later releases may add values, and SME_AUTOMATIC may choose them. */
typedef enum {
    SME_AUTOMATIC = 0,
    SME_CHOLESKY = 1,            /* SME: factorise the d x d system */
    SME_CONJUGATE_GRADIENTS = 2, /* SME: matrix-free */
    SME_DECOMPOSABLE = 3,        /* MLE: closed form, for plain decomposable graphs */
    SME_NEWTON = 4,              /* MLE: dense Hessian */
    SME_NEWTON_CG = 5,           /* MLE: Hessian products on a sparse factor */
    SME_COORDINATE_DESCENT = 6,  /* MLE: on the covariance, for plain dense graphs */
    SME_JORDAN = 7,              /* both: closed form, for Jordan algebras */
} sme_method;

enum {
    SME_STANDARDIZE = 1 << 8,          /* fit the correlation matrix */
    SME_SKIP_LIKELIHOOD = 1 << 9,      /* do not factorise the SME */
    SME_ALLOW_APPROXIMATION = 1 << 12, /* see sme_fit_mle; the SME ignores it */
};

/* The score matching estimate: the solution of tr(e^u W K) = tr(e^u) for all u (Forbes and
 * Lauritzen, section 5). SME_NOT_ESTIMABLE unless it is unique. It need not be positive definite.
 * A product with the system costs O(sum of squared degrees). */
SME_API sme_status sme_fit_sme(sme_context *context, const sme_covariance *covariance,
                               const sme_model *model, sme_method method, unsigned flags,
                               sme_fit **out);

/* The maximum likelihood estimate: the positive definite solution of tr(e^u K^-1) = tr(e^u W), to a
 * residual of 1e-9 and with a proof that it exists. SME_NOT_ESTIMABLE where the likelihood has no
 * maximum, and SME_NOT_CONVERGED where rounding or the limit on work stops it short. An iterate
 * that has not converged is returned only under SME_ALLOW_APPROXIMATION, which also lowers that
 * limit. */
SME_API sme_status sme_fit_mle(sme_context *context, const sme_covariance *covariance,
                               const sme_model *model, sme_method method, unsigned flags,
                               sme_fit **out);

/* sme_fit_sme or sme_fit_mle. */
typedef sme_status (*sme_estimator)(sme_context *, const sme_covariance *, const sme_model *,
                                    sme_method, unsigned flags, sme_fit **out);

SME_API void sme_fit_free(sme_fit *fit);

/* The arrays belong to the fit. */
SME_API const double *sme_fit_parameters(const sme_fit *fit);    /* theta: one a parameter */
SME_API const double *sme_fit_concentration(const sme_fit *fit); /* K: one an entry of the model */

/* -K_ab / sqrt(K_aa K_bb), or NaN unless both diagonal entries are positive. */
SME_API double sme_partial_correlation(double k_ab, double k_aa, double k_bb);

/* Whether it is a fit of the correlation matrix. */
SME_API bool sme_fit_is_standardized(const sme_fit *fit);

/* -tr(K)/2 for the SME, and NaN for the MLE. */
SME_API double sme_fit_score(const sme_fit *fit);

/* (f/2)(log det K - tr KW), where f is the effective n, less 1 for centred data. NaN if K is not
 * positive definite or the likelihood was skipped. */
SME_API double sme_fit_log_likelihood(const sme_fit *fit);

/* -2 log L + 2d, and -2 log L + d log n with the covariance's effective n. */
SME_API double sme_aic(double log_likelihood, int dimension);
SME_API double sme_bic(const sme_covariance *covariance, double log_likelihood, int dimension);

/* The largest error in the estimating equations, free of units. */
SME_API double sme_fit_residual(const sme_fit *fit);

/* Whether it is a positive definite K on the way to the MLE, and not the MLE. */
SME_API bool sme_fit_is_approximate(const sme_fit *fit);

/* For an approximation: the most by which the MLE's log-likelihood can exceed its own, or infinity
 * if no bound is proved. Otherwise 0. */
SME_API double sme_fit_likelihood_gap(const sme_fit *fit);

/* The variables that make the fit nearly singular, in the model's order: there are none unless
 * an entry of K is over 1e6 in units of the standard deviations, as when 1 - R^2 < 1e-6. */
SME_API const int *sme_fit_nearly_singular(const sme_fit *fit, int *count);

SME_API sme_method sme_fit_method(const sme_fit *fit);
SME_API int sme_fit_iterations(const sme_fit *fit);
SME_API const char *sme_method_name(sme_method method);

/* The bytes that a fit of the model needs, not counting a factor of K. The size of that is known
 * only once the fit has ordered the vertices, and is then held against the context's limit. */
SME_API size_t sme_fit_memory(const sme_model *model);

#ifdef __cplusplus
}
#endif

#endif
