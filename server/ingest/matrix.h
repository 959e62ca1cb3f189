/* A data set that is given as its covariance matrix. */
#ifndef SMED_INGEST_MATRIX_H
#define SMED_INGEST_MATRIX_H

#include "ingest/draft.h"

/* After this, the reader fills the draft's `statistics->matrix`. */
bool matrix_begin(draft *out, int p, problem *error);

/* Checks that the matrix can be a covariance. `mean` may be NULL. */
bool matrix_finish(draft *out, const double *mean, problem *error);

#endif
