/* The likelihood-ratio test that a fit with inference and a comparison share. */
#ifndef SMED_JOBS_KINDS_DEVIANCE_TEST_H
#define SMED_JOBS_KINDS_DEVIANCE_TEST_H

#include "jobs/kind.h"

typedef struct {
    const sme_model *model, *larger; /* the latter is NULL for the saturated model */
    double deviance;                 /* or NaN */
    /* What test_deviance fills in. The deviance is divided by the correction, and then held against
     * chi-squared. */
    double df, correction, p_value;
    double effective_n;
    bool needs_scaling;  /* for the recipe */
    bool ignores_recipe; /* it needed a jackknife for that, and there was none */
} deviance_test;

/* Whether W is Pearson's covariance of complete rows, for which the formulas hold. They do not for
 * normal scores, whose variances are the same in every sample. */
bool formulas_hold(const dataset *data);

static inline bool takes_jackknife(const dataset *data) {
    return !formulas_hold(data) && data->record.has_rows;
}

/* Adds what the jackknife of a model on p variables costs, if the data take one. */
job_cost jackknife_cost(const job_inputs *inputs, job_cost once, int p);

/* Where the data take a jackknife, it repeats this estimator with these flags, and also writes the
 * standard errors unless `errors` is NULL. */
bool test_deviance(deviance_test *test, sme_estimator estimator, unsigned flags, double *errors,
                   const job_inputs *inputs, problem *error);

/* Appends to an open array why there is no test, or what may keep it from its level. */
void warn_of_test(const deviance_test *test, buffer *out);

#endif
