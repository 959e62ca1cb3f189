/* Draws from the normal distribution with mean 0 and a sparse concentration matrix K. */
#ifndef SME_SAMPLER_H
#define SME_SAMPLER_H

#include "sme/model.h"

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sme_sampler sme_sampler;

/* K is the model at the parameters `theta`. SME_INVALID_MODEL unless it is positive definite. */
SME_API sme_status sme_sampler_new(sme_context *context, const sme_model *model,
                                   const double *theta, sme_sampler **out);
SME_API void sme_sampler_free(sme_sampler *sampler);

SME_API size_t sme_sampler_memory(const sme_sampler *sampler);

/* Writes rows [first, first + count) of the endless sample that `seed` stands for, each with one
 * value a vertex. A row depends on the seed and its own number alone. */
SME_API sme_status sme_sampler_draw(sme_context *context, const sme_sampler *sampler, uint64_t seed,
                                    int64_t first, size_t count, double *rows);

#ifdef __cplusplus
}
#endif

#endif
