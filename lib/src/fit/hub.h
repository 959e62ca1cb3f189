/* W on a hub's star, as F F^T. With fewer rows than the hub has neighbours W has a low rank there,
 * and a product with F costs in proportion to the neighbours, where one with W costs their square.
 */
#ifndef SME_FIT_HUB_H
#define SME_FIT_HUB_H

#include "linalg/dense.h"
#include "stats/sample.h"

/* Takes F from `arena`. It has no data if it would not repay its cost, or if W has a higher rank
 * than its rows can give, as one that was shrunk has. */
sme_status sme_factor_hub(sme_arena *arena, const sme_sample *sample, int size, const int *members,
                          sme_matrix *factor);

/* y = F F^T x. */
void sme_multiply_hub(sme_matrix factor, const double *x, double *y);

#endif
