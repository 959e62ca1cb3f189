/* The sums over rows from which the estimating equations are made. A star of k members has, from
 * its `sums` on and before the members' scales:
 *
 *     k x k   the lower triangle of sum h t'_u t'_v, by columns
 *     k       sum h t''_u
 *     k       sum h' t'_u */
#ifndef SME_FAMILY_SUMS_H
#define SME_FAMILY_SUMS_H

#include "family/pass.h"

sme_pass sme_star_sums(const sme_family *family, bool wide);

#endif
