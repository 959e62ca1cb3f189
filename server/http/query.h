/* A request's query options. */
#ifndef SMED_HTTP_QUERY_H
#define SMED_HTTP_QUERY_H

#include "http/request.h"

/* Adds an option, if the request's route knows it. */
bool query_add(request *r, const char *name, size_t name_length, const char *value,
               size_t value_length, problem *error);

/* The next value of an option that may be repeated, after `previous` or from the start; or NULL. */
const char *query_each(const request *r, const char *name, const char *previous);

/* These refuse an option that is given twice, and leave `out` as it is where it is absent. */
bool query_text(const request *r, const char *name, const char **out, problem *error);
bool query_choice(const request *r, const char *name, const char *const *choices, int *out,
                  problem *error);
bool query_integer(const request *r, const char *name, int64_t least, int64_t most, int64_t *out,
                   problem *error);

/* From ?wait= or else Prefer: wait=, in seconds; negative if neither is given. */
bool query_wait(const request *r, double *seconds, problem *error);

#endif
