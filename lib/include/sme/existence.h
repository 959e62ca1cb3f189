/* What a model's structure says about its estimates. Rows are counted with the mean known: centred
 * data need one more. docs/existence.md explains the tests. */
#ifndef SME_EXISTENCE_H
#define SME_EXISTENCE_H

#include "sme/model.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The parameters of the largest part of a model that gets a rank test. */
#define SME_MAX_RANK_TEST 4000

/* The least n with d <= n (2p - n + 1) / 2 (Forbes and Lauritzen, Proposition 4). */
SME_API int sme_counting_bound(const sme_model *model);

/* The least n at which the SME exists for almost all data is in [least, most]. The two are equal
 * unless a part is too large to test. `most` is proved; `least` is too high with probability below
 * 1e-9. */
SME_API sme_status sme_least_rows(sme_context *context, const sme_model *model, int *least,
                                  int *most);

/* Whether the model holds the identity and the square of each of its matrices, to 1e-9. Both
 * estimates are then the inverse of the projection of W (Theorem 1). */
SME_API sme_status sme_is_jordan(sme_context *context, const sme_model *model, bool *jordan);

#ifdef __cplusplus
}
#endif

#endif
