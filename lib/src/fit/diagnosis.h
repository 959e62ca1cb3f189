/* Says why no estimate exists, and which variables are involved. Each function returns
 * SME_NOT_ESTIMABLE, unless it fails on the way. */
#ifndef SME_FIT_DIAGNOSIS_H
#define SME_FIT_DIAGNOSIS_H

#include "fit/problem.h"
#include "linalg/system.h"

/* `involved` has one flag a vertex. `finding` opens the message. */
sme_status sme_refuse_vertices(sme_context *context, const sme_problem *problem,
                               const bool *involved, const char *finding);

/* Where counting shows that M is singular, and it may be too large to form: from what outlasts
 * peeling. */
sme_status sme_refuse_crowded_core(sme_context *context, const sme_problem *problem);

/* From the null space of M, as sme_score_assemble made it. */
sme_status sme_refuse_singular_scores(sme_context *context, const sme_problem *problem,
                                      const int *unknown_of, sme_system *matrix);

/* From the null space of W on a clique, for the MLE. */
sme_status sme_refuse_singular_clique(sme_context *context, const sme_problem *problem, int size,
                                      const int *members);

/* From the null space of a singular p x p matrix that has the model's entries. */
sme_status sme_refuse_singular_entries(sme_context *context, const sme_problem *problem,
                                       const double *entries, const char *finding);

#define SME_NO_MAXIMUM "The likelihood has no maximum"
#define SME_NO_UNIQUE_SOLUTION "The score matching equations have no unique solution"

#endif
