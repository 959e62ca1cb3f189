/* Says why no estimate exists, and which variables are involved. Each function returns
 * SME_NOT_ESTIMABLE, unless it fails on the way. */
#ifndef SME_FIT_DIAGNOSIS_H
#define SME_FIT_DIAGNOSIS_H

#include "fit/problem.h"
#include "linalg/system.h"

/* `involved` has one flag a vertex. `finding` opens the message, and the likely cause follows. */
sme_status sme_refuse_vertices(sme_context *context, const sme_problem *problem,
                               const bool *involved, const char *finding);

/* From the null space of M, as sme_score_assemble made it. */
sme_status sme_refuse_singular_scores(sme_context *context, const sme_problem *problem,
                                      const int *unknown_of, sme_system *matrix);

/* From the null space of W on a clique, for the MLE. */
sme_status sme_refuse_singular_clique(sme_context *context, const sme_problem *problem, int size,
                                      const int *members);

#define SME_NO_MAXIMUM "The likelihood has no maximum"

#endif
