/* The covariance W as the solvers see it: something to gather blocks from. Behind it is either the
 * matrix or the rows. A covariance borrows its arrays, which must outlive it. */
#ifndef SME_COVARIANCE_H
#define SME_COVARIANCE_H

#include "sme/context.h"

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sme_covariance sme_covariance;

/* From a symmetric p x p matrix that stands for n rows. O(1): see sme_covariance_check. */
SME_API sme_status sme_covariance_from_matrix(sme_context *context, int p, int64_t n, bool centered,
                                              const double *w, sme_covariance **out);

/* From n rows of p values, for data too wide for W to be held: an entry costs O(n). `mean` is NULL
 * for data that are not centred; `correction` (see moments.h) may be NULL. */
SME_API sme_status sme_covariance_from_rows(sme_context *context, int p, int64_t n,
                                            const double *rows, const double *mean,
                                            const double *correction, sme_covariance **out);

SME_API void sme_covariance_free(sme_covariance *covariance);

/* The effective n is the number of complete Gaussian rows that would make W as precise as it is.
 * Likelihoods, penalties, searches and tests use it. It is n until it is set, which is
 * SME_INVALID_ARGUMENT if it is above n or leaves no degree of freedom. */
SME_API sme_status sme_covariance_set_effective_n(sme_context *context, sme_covariance *covariance,
                                                  double effective_n);
SME_API double sme_covariance_effective_n(const sme_covariance *covariance);

/* Makes searches choose their model on `selection`, a covariance of the same variables that varies
 * less from sample to sample than W does. It is borrowed. The getter returns NULL if none is set.
 */
SME_API sme_status sme_covariance_set_selection(sme_context *context, sme_covariance *covariance,
                                                const sme_covariance *selection);
SME_API const sme_covariance *sme_covariance_selection(const sme_covariance *covariance);

/* What searches read: the covariance for selection if one is set, and otherwise `covariance`. */
SME_API const sme_covariance *sme_covariance_for_selection(const sme_covariance *covariance);

/* The p x p matrix behind the covariance, or NULL if it reads rows. */
SME_API const double *sme_covariance_matrix(const sme_covariance *covariance);

/* Writes the count x count block of W on `variables` to `out`. */
SME_API sme_status sme_covariance_block(sme_context *context, const sme_covariance *covariance,
                                        int count, const int *variables, double *out);

/* For a matrix from elsewhere: SME_INVALID_DATA unless it is finite, symmetric and positive
 * semidefinite (no eigenvalue of the correlation matrix below -1e-8). O(p^3). */
SME_API sme_status sme_covariance_check(sme_context *context, int p, const double *w);

#ifdef __cplusplus
}
#endif

#endif
