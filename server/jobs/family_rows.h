/* A data set's complete rows, as families read them, and the fit of one family. */
#ifndef SMED_JOBS_FAMILY_ROWS_H
#define SMED_JOBS_FAMILY_ROWS_H

#include "codec/family_model.h"
#include "jobs/kind.h"
#include "rows/kept_rows.h"

typedef struct {
    const job_inputs *inputs;
    kept_rows kept;
    const sme_rows *rows; /* the same */
} family_rows;

/* INVALID_DATA, at the request's "dataset", unless it has rows. */
bool family_rows_require(const json_place *request, const dataset *data, problem *error);

/* What opening the rows costs, and then one family's fit. No entry of W is read. */
job_cost family_rows_cost(const dataset *data);
job_cost family_cost(const family_model *model, const dataset *data, int threads, unsigned flags);

/* Close it even if this fails. It must not move while it is open. */
bool family_rows_open(family_rows *self, const job_inputs *inputs, problem *error);
void family_rows_close(family_rows *self);

/* computation_check, for a call that read the rows. */
bool family_rows_check(const family_rows *self, sme_status status, problem *error);

/* Appends to an open array the warnings about the data that bear on a result for the family. */
void family_rows_warn(const dataset *data, const sme_family *family, buffer *out);

/* A failure names the statistics at fault, and points below `pointer`, which is the model's. The
 * fit is to be freed in any case. */
bool family_rows_fit(const family_rows *self, const family_model *model, unsigned flags,
                     const char *pointer, sme_family_fit **out, problem *error);

#endif
