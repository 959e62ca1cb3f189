/* POST /v1/fits, for an exponential family. The functions are those of a job_kind. */
#ifndef SMED_JOBS_KINDS_FAMILY_FIT_H
#define SMED_JOBS_KINDS_FAMILY_FIT_H

#include "jobs/kind.h"

typedef struct family_fit family_fit;

/* Free `out` even if this fails. */
bool family_fit_check(family_fit **out, const json_place *request, const job_inputs *inputs,
                      problem *error);
job_cost family_fit_estimate(const family_fit *self);
bool family_fit_run(family_fit *self, const job_inputs *inputs, problem *error);
void family_fit_encode(const family_fit *self, const job_inputs *inputs, buffer *out);
void family_fit_free(family_fit *self); /* accepts NULL */

#endif
