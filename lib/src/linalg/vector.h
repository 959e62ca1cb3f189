/* Vector operations, shared among threads when the vectors are long. */
#ifndef SME_LINALG_VECTOR_H
#define SME_LINALG_VECTOR_H

#include "core/context.h"

double sme_dot(const sme_context *context, size_t count, const double *x, const double *y);

/* y = a x + b y */
void sme_combine(const sme_context *context, size_t count, double a, const double *x, double b,
                 double *y);

#endif
