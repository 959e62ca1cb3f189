/* The inverse of a dense positive definite matrix. */
#ifndef SME_LINALG_INVERSE_H
#define SME_LINALG_INVERSE_H

#include "linalg/dense.h"

/* Replaces the symmetric A, of which both triangles are given, by its inverse. If A is not positive
 * definite, `*positive` is false and A is spoiled. `scratch` has room for as many values as A. */
sme_status sme_invert(sme_context *context, sme_matrix a, double *scratch, bool *positive);

#endif
