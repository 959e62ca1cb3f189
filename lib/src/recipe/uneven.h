/* Tables in which some pairs of variables are seen in far fewer rows than the others. */
#ifndef SME_RECIPE_UNEVEN_H
#define SME_RECIPE_UNEVEN_H

#include "findings/findings.h"
#include "recipe/em.h"

/* Whether one effective n would overstate what is known of some pair. */
bool sme_is_uneven(const sme_em *em, int p);

/* Replaces the covariance `*w`, and its effective n, by one in which every partial correlation is
 * as precise as any other. The new matrix is taken from `arena`. A singular one is left as it is.
 */
sme_status sme_even_out(sme_arena *arena, const sme_em *em, int p, const double **w, double *n);

/* rarely_together. */
sme_status sme_report_uneven(sme_context *context, const sme_em *em, int p, sme_findings *findings);

#endif
