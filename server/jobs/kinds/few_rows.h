/* The warning that a search and its bootstrap share. */
#ifndef SMED_JOBS_KINDS_FEW_ROWS_H
#define SMED_JOBS_KINDS_FEW_ROWS_H

#include "jobs/kind.h"

/* Appends `few_rows` to an open array if a search of p variables can show next to nothing, on all
 * the rows or on `halves` of them. */
bool warn_of_few_rows(int p, bool halves, const job_inputs *inputs, buffer *out, problem *error);

#endif
