#ifndef SMED_CODEC_FIT_WRITER_H
#define SMED_CODEC_FIT_WRITER_H

#include "codec/json_writer.h"

#include <sme/fit.h>

typedef enum {
    ESTIMATOR_SME,
    ESTIMATOR_MLE
} estimator;

extern const char *const estimator_names[]; /* ends in NULL */

typedef struct {
    const sme_model *model;
    sme_fit *fit;
    estimator estimator;
    unsigned flags; /* as asked for */
    double *errors; /* with inference, one a parameter; otherwise NULL */
    double deviance;
} fitted_model;

double bic_of(double log_likelihood, int dimension, int64_t n);

void json_fit(buffer *out, const char *key, const fitted_model *fitted, const name_table *names,
              int64_t n);

#endif
