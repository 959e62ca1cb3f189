/* Sufficient statistics, accumulated in one pass over the rows.
 *
 * W = scatter / f. For centred data the scatter is about the mean and f = n - 1; otherwise it is
 * about zero and f = n. Rows are shifted by the first row and pooled in blocks (Chan, Golub and
 * LeVeque), so data such as 1e9 + noise lose nothing and a constant column has variance exactly 0.
 *
 * A mean is held as two terms, mean + correction, because one double near 1e9 is too coarse to
 * pool shards with. */
#ifndef SME_MOMENTS_H
#define SME_MOMENTS_H

#include "sme/context.h"

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sme_moments sme_moments;

enum {
    SME_UNCENTERED = 1 << 0, /* the mean is known to be zero */
    SME_MEANS_ONLY = 1 << 1, /* O(p) memory and no W, for use with sme_covariance_from_rows */
};

SME_API sme_status sme_moments_new(sme_context *context, int p, unsigned flags, sme_moments **out);
SME_API void sme_moments_free(sme_moments *moments);

/* Adds `count` rows of p values, one row after another, in O(count p^2). The result does not depend
 * on how the rows are divided among calls. After a failure the moments can only be freed. */
SME_API sme_status sme_moments_add(sme_context *context, sme_moments *moments, const double *rows,
                                   size_t count);

/* Adds a shard of n rows from its mean (p), the mean's correction (p, or NULL) and its W (p x p,
 * centred as these moments are; NULL under SME_MEANS_ONLY). */
SME_API sme_status sme_moments_pool(sme_context *context, sme_moments *moments, int64_t n,
                                    const double *mean, const double *correction, const double *w);

/* Ends the accumulation. SME_INVALID_DATA if f < 1 or a moment is not finite. */
SME_API sme_status sme_moments_finish(sme_context *context, sme_moments *moments);

/* The arrays belong to the moments and are NULL before sme_moments_finish. */
SME_API int64_t sme_moments_count(const sme_moments *moments);
SME_API const double *sme_moments_mean(const sme_moments *moments);
SME_API const double *sme_moments_mean_correction(const sme_moments *moments);
SME_API const double *sme_moments_covariance(const sme_moments *moments); /* p x p, or NULL */

#ifdef __cplusplus
}
#endif

#endif
