/* The fit of a Gaussian model, as several kinds of job make and describe it. */
#ifndef SMED_JOBS_KINDS_GAUSSIAN_H
#define SMED_JOBS_KINDS_GAUSSIAN_H

#include "codec/fit_record.h"
#include "jobs/kinds/deviance_test.h"

typedef enum {
    ESTIMATOR_SME,
    ESTIMATOR_MLE
} estimator;

extern const char *const estimator_names[]; /* ends in NULL */
sme_estimator estimator_function(estimator which);

typedef struct {
    const sme_model *model;
    sme_fit *fit;
    estimator estimator;
    unsigned flags; /* as asked for */
    double *errors; /* with inference, one a parameter; otherwise NULL */
    bool jackknifed;
    double deviance;    /* this fit's */
    deviance_test test; /* of the MLE's */
} fitted_model;

/* Makes the fit that the rest of `fitted` asks for. */
bool fit_model_with(fitted_model *fitted, const job_inputs *inputs, problem *error);

/* Fills a zeroed record. It adds the fit's own warnings, and not the data set's. */
void describe_gaussian_fit(fit_record *record, const fitted_model *fitted,
                           const job_inputs *inputs);

#endif
