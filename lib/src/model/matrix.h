/* A member of a model, as a matrix to be factorised. */
#ifndef SME_MODEL_MATRIX_H
#define SME_MODEL_MATRIX_H

#include "linalg/system.h"
#include "model/model.h"

/* The p x p matrix that has these entries, scaled by its diagonal. Close it even if this fails. */
sme_status sme_system_of_entries(sme_context *context, const sme_model *model,
                                 const double *entries, sme_system *matrix);

#endif
