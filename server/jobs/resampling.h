/* What bootstraps, cross-validation and the jackknife share: a data set's rows with its recipe. */
#ifndef SMED_JOBS_RESAMPLING_H
#define SMED_JOBS_RESAMPLING_H

#include "jobs/kind.h"
#include "rows/kept_rows.h"

typedef struct {
    kept_rows kept;
    sme_recipe *recipe;
} recipe_rows;

/* It must then stay where it is. Close it even if this fails. Check each call that reads the rows
 * with kept_rows_check. */
bool recipe_rows_open(recipe_rows *self, const job_inputs *inputs, problem *error);
void recipe_rows_close(recipe_rows *self);

/* About the bytes that applying the recipe again takes, for a model on p variables. */
double resampling_memory(const job_inputs *inputs, int p);

#endif
