/* The warning of a result that depends on its variables' units. */
#ifndef SMED_JOBS_KINDS_SCALES_H
#define SMED_JOBS_KINDS_SCALES_H

#include "jobs/kind.h"

/* Appends `unequal_scales` to an open array, if the standard deviations of two of the model's
 * variables differ more than `ratio` times. The sentence goes on with `consequence`. */
bool warn_of_scales(const sme_model *model, double ratio, const char *consequence,
                    const job_inputs *inputs, buffer *out, problem *error);

#endif
