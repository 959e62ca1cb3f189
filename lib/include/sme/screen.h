/* Screening: rank models by score + penalty * dimension (Forbes and Lauritzen, section 5.1). */
#ifndef SME_SCREEN_H
#define SME_SCREEN_H

#include "sme/fit.h"

/* Writes each model's score, -tr(K)/2 at its SME, or NaN where it is not estimable. The models are
 * shared among the context's executor. `flags` is 0 or SME_STANDARDIZE. Scores can be compared
 * only between models of the same variables. */
SME_API sme_status sme_screen(sme_context *context, const sme_covariance *covariance, size_t count,
                              const sme_model *const *models, unsigned flags, double *scores);

/* The paper's penalty, sqrt(p) log log(np) / 2n, which assumes variances near 1. */
SME_API double sme_penalty_paper(int64_t n, int p);

/* (log n / n) times the mean of 1/W_ii over those of the `count` variables that are not constant.
 * An edge that is absent in truth lowers the score by about (1/W_ii + 1/W_jj) chi^2_1 / 2n, so this
 * is BIC's charge in the units of the score, and scaling all the data changes no ranking. */
SME_API sme_status sme_penalty_auto(sme_context *context, const sme_covariance *covariance,
                                    int count, const int *variables, unsigned flags, double *out);

#endif
