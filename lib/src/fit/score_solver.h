/* Solves the score matching equations. */
#ifndef SME_FIT_SCORE_SOLVER_H
#define SME_FIT_SCORE_SOLVER_H

#include "fit/problem.h"

typedef enum {
    SME_FOR_ESTIMATE, /* to working precision */
    SME_FOR_SCORE,    /* the score's error is the square of the estimate's */
    SME_FOR_START,    /* a few iterations, with no proof of uniqueness */
} sme_purpose;

/* Starts from fit->method, and fills in the parameters, score, residual, method and iterations. */
sme_status sme_solve_scores(sme_context *context, const sme_problem *problem, sme_purpose purpose,
                            sme_fit *fit);

/* A model's score alone, with no reports of progress. */
sme_status sme_score_model(sme_context *context, const sme_covariance *covariance,
                           const sme_model *model, unsigned flags, double *score);

#endif
