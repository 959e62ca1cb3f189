#ifndef SMED_CODEC_FIT_WRITER_H
#define SMED_CODEC_FIT_WRITER_H

#include "codec/model_writer.h"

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

/* Parts that a family's fit has too. `error` is NULL without inference. */
void json_parameter(buffer *out, const char *name, double estimate, const double *error);
void json_entry_fields(buffer *out, const named_model *m, int entry, double concentration);

/* NaN unless both diagonal entries are positive. */
double partial_correlation(double k_ab, double k_aa, double k_bb);

#endif
