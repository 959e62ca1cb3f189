/* The values that a client has declared missing, with "na". */
#ifndef SMED_INGEST_MISSING_CODES_H
#define SMED_INGEST_MISSING_CODES_H

#include "bounds.h"
#include "ingest/options.h"

/* A zeroed one has none. The texts belong to the options. */
typedef struct {
    int count, number_count;
    const char *texts[MAX_MISSING_CODES];
    double numbers[MAX_MISSING_CODES]; /* of the texts that are numbers */
    bool has_odd_digits; /* a text such as -9,5 is a number in some tables, and only there */
} missing_codes;

bool codes_read(missing_codes *self, const upload_options *options, problem *error);

bool codes_have_text(const missing_codes *self, const char *begin, const char *end);

static inline bool codes_have_number(const missing_codes *self, double value) {
    for (int i = 0; i < self->number_count; i++)
        if (value == self->numbers[i])
            return true;
    return false;
}

/* For a source whose numbers have single precision, in which -99.9 is another number. */
void codes_round_to_single(missing_codes *self);

#endif
