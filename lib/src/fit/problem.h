/* What both estimators start from, and the fit that they fill in. */
#ifndef SME_FIT_PROBLEM_H
#define SME_FIT_PROBLEM_H

#include "model/stars.h"
#include "sme/fit.h"
#include "stats/sample.h"

typedef struct {
    sme_arena arena;
    const sme_model *model;
    sme_sample sample;
    sme_stars stars;
} sme_problem;

struct sme_fit {
    sme_arena arena;
    double *parameters, *concentration;
    double score, log_likelihood, residual;
    bool approximate;
    double likelihood_gap;
    sme_method method;
    int iterations;
    int *suspects, suspect_count; /* the variables that make it nearly singular */
    unsigned flags;
};

/* Close the problem's arena even if this fails. */
sme_status sme_problem_open(sme_context *context, const sme_covariance *covariance,
                            const sme_model *model, unsigned flags, sme_problem *problem);

/* Writes W at the model's entries. */
sme_status sme_problem_entries(sme_context *context, const sme_problem *problem, double *w);

/* An estimator writes the parameters and the figures that it knows. */
typedef sme_status (*sme_estimator_fn)(sme_context *context, const sme_problem *problem,
                                       unsigned flags, sme_fit *fit);
sme_status sme_estimate(sme_context *context, const sme_covariance *covariance,
                        const sme_model *model, sme_method method, unsigned flags,
                        sme_estimator_fn estimator, sme_fit **out);

/* log det K, or NaN if K is not positive definite. If it is, also writes all of K^-1 to `sigma`,
 * unless that is NULL. */
sme_status sme_invert_concentration(sme_context *context, const sme_model *model,
                                    const sme_fit *fit, double *log_determinant, double *sigma);

/* Among many models, one that has no estimate on these data is no failure. */
static inline sme_status sme_excuse_no_estimate(sme_status status) {
    return status == SME_NOT_ESTIMABLE || status == SME_NOT_CONVERGED ? SME_OK : status;
}

/* How far a residual has come from 1 towards its target, for progress reports. */
double sme_fraction_done(double residual, double target);

#endif
