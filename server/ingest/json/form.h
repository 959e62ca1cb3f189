/* Tells records from the one object of the other JSON uploads, by looking ahead. */
#ifndef SMED_INGEST_JSON_FORM_H
#define SMED_INGEST_JSON_FORM_H

#include "ingest/input.h"

/* `fields`, which end in NULL, are those of that one object. */
bool json_is_records(input *in, const char *const *fields, bool *is_records, problem *error);

#endif
