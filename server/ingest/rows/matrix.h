/* A data set that is given as its covariance matrix. */
#ifndef SMED_INGEST_ROWS_MATRIX_H
#define SMED_INGEST_ROWS_MATRIX_H

#include "ingest/draft.h"

/* Makes the draft from a square matrix with a row for each name, if it can be a covariance. NaN
 * stands for an entry that is left to its mirror image. The options choose the variables, and give
 * n unless the record has it. `mean` may be NULL. `values` is freed once it is copied, so that the
 * check's own copy is never a third. */
bool matrix_adopt(draft *out, const name_table *names, buffer *values, const double *mean,
                  problem *error);

bool matrix_fail_shape(int64_t rows, int columns, problem *error);

#endif
