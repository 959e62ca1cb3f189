/* The variances of Proposition 2: the diagonal of M^-1 (sum psi psi') M^-1, where psi is the
 * gradient in theta of a row's score. */
#ifndef SME_FAMILY_SANDWICH_H
#define SME_FAMILY_SANDWICH_H

#include "family/pass.h"

/* Its sums are the variances, at the fit's parameters. */
sme_pass sme_sandwich_sums(const sme_family *family, const double *inverse);

#endif
