/* A fit as clients see it, Gaussian or of a family. A job fills one in, fit_writer.h writes it as
 * JSON, and result_reader.h loads it again from the JSON of any release. */
#ifndef SMED_CODEC_FIT_RECORD_H
#define SMED_CODEC_FIT_RECORD_H

#include "codec/network.h"

typedef enum {
    NOT_KNOWN,
    KNOWN_FALSE,
    KNOWN_TRUE,
} truth;

static inline truth truth_of(bool value) {
    return value ? KNOWN_TRUE : KNOWN_FALSE;
}

/* The groups of fields that a fit may have, as bits. */
enum {
    FIT_ESTIMATE = 1 << 0,
    FIT_LIKELIHOOD = 1 << 1,
    FIT_DEVIANCE = 1 << 2,
};

/* A zeroed record holds no fit. A number that is undefined is NaN, and an empty text is absent. */
typedef struct {
    unsigned parts;
    buffer estimator, family, domain, weight, method, standard_errors;
    double n, effective_n, p, dimension, score, iterations, residual;
    truth standardized, positive_definite;
    double log_likelihood, aic, bic;
    double deviance, df, correction, p_value;
    buffer warnings; /* JSON, without the brackets */
    network net;     /* without a graph, its names are the variables */
} fit_record;

typedef enum {
    FIELD_TEXT,
    FIELD_NUMBER,
    FIELD_TRUTH,
} fit_field_type;

/* The writer and the reader both go by this table, which ends in a NULL key. */
typedef struct {
    const char *key;
    size_t offset; /* in the record */
    fit_field_type type;
    unsigned part;
} fit_field;

extern const fit_field fit_fields[];

/* Whether some allocation has failed. */
bool fit_record_failed(const fit_record *self);
void fit_record_free(fit_record *self);

#endif
