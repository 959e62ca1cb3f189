/* Questions about a model's span. Each is asked of one irregular matrix, since a polynomial
 * identity that holds there holds everywhere, but for a chance near the tolerance. */
#ifndef SME_MODEL_SPAN_H
#define SME_MODEL_SPAN_H

#include "model/model.h"

#define SME_SPAN_TOLERANCE 1e-9

/* The entries of an irregular matrix of the model, and the sizes of their terms. */
sme_status sme_irregular_member(sme_context *context, const sme_model *model, double *entries,
                                double *sizes);

/* Whether the matrix with these entries is in the model. `sizes` bounds what made each of them. */
sme_status sme_is_in_span(sme_context *context, const sme_model *model, const double *entries,
                          const double *sizes, bool *inside);

#endif
