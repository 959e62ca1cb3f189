#include "codec/fit_record.h"

#define FIELD(name, type, part)                                                                    \
    { #name, offsetof(fit_record, name), type, part }

const fit_field fit_fields[] = {
    FIELD(estimator, FIELD_TEXT, FIT_ESTIMATE),
    FIELD(family, FIELD_TEXT, FIT_ESTIMATE),
    FIELD(domain, FIELD_TEXT, FIT_ESTIMATE),
    FIELD(weight, FIELD_TEXT, FIT_ESTIMATE),
    FIELD(n, FIELD_NUMBER, FIT_ESTIMATE),
    FIELD(effective_n, FIELD_NUMBER, FIT_ESTIMATE),
    FIELD(p, FIELD_NUMBER, FIT_ESTIMATE),
    FIELD(dimension, FIELD_NUMBER, FIT_ESTIMATE),
    FIELD(standardized, FIELD_TRUTH, FIT_ESTIMATE),
    FIELD(score, FIELD_NUMBER, FIT_ESTIMATE),
    FIELD(positive_definite, FIELD_TRUTH, FIT_LIKELIHOOD),
    FIELD(log_likelihood, FIELD_NUMBER, FIT_LIKELIHOOD),
    FIELD(aic, FIELD_NUMBER, FIT_LIKELIHOOD),
    FIELD(bic, FIELD_NUMBER, FIT_LIKELIHOOD),
    FIELD(deviance, FIELD_NUMBER, FIT_DEVIANCE),
    FIELD(df, FIELD_NUMBER, FIT_DEVIANCE),
    FIELD(correction, FIELD_NUMBER, FIT_DEVIANCE),
    FIELD(p_value, FIELD_NUMBER, FIT_DEVIANCE),
    FIELD(standard_errors, FIELD_TEXT, FIT_ESTIMATE),
    FIELD(method, FIELD_TEXT, FIT_ESTIMATE),
    FIELD(iterations, FIELD_NUMBER, FIT_ESTIMATE),
    FIELD(residual, FIELD_NUMBER, FIT_ESTIMATE),
    {0},
};

bool fit_record_failed(const fit_record *self) {
    bool failed = self->warnings.failed || network_failed(&self->net);
    for (const fit_field *field = fit_fields; field->key; field++) {
        const void *value = (const char *)self + field->offset;
        failed |= field->type == FIELD_TEXT && ((const buffer *)value)->failed;
    }
    return failed;
}

void fit_record_free(fit_record *self) {
    for (const fit_field *field = fit_fields; field->key; field++)
        if (field->type == FIELD_TEXT)
            buffer_free((void *)((char *)self + field->offset));
    buffer_free(&self->warnings);
    network_free(&self->net);
}
