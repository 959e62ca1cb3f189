/* Whether the score matching equations have one solution. Conjugate gradients also converge on a
 * singular system that is consistent, so they cannot tell. */
#ifndef SME_FIT_UNIQUENESS_H
#define SME_FIT_UNIQUENESS_H

#include "fit/score_system.h"

/* SME_NOT_ESTIMABLE if there are more parameters than data of this rank can determine (Forbes and
 * Lauritzen, Proposition 4). O(1). */
sme_status sme_require_enough_rows(sme_context *context, const sme_problem *problem);

enum {
    SME_LARGEST_TESTED_BLOCK = 4096
};

/* A test for sme_peel: whether W is definite on some vertices of an sme_sample. A larger block than
 * the above leaves `definite` as it is. */
sme_status sme_test_block(sme_context *context, const void *sample, int size, const int *members,
                          bool *definite);

/* SME_NOT_ESTIMABLE unless M is nonsingular. Usually O(sum of cubed degrees). */
sme_status sme_require_unique(sme_context *context, sme_score_system *system);

/* The same by a factorisation of M, as sme_score_assemble makes it. On success `matrix` holds a
 * factor that is nearly M's. Close it in any case. */
sme_status sme_factor_scores(sme_context *context, sme_score_system *system, int order,
                             const int *unknown_of, sme_system *matrix);

#endif
