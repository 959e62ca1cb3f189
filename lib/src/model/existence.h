#ifndef SME_MODEL_EXISTENCE_H
#define SME_MODEL_EXISTENCE_H

#include "model/peeling.h"
#include "sme/existence.h"

/* Whether n rows on p variables have room for this many parameters. */
static inline bool sme_counting_allows(int64_t p, int64_t dimension, int64_t n) {
    return n >= p || dimension <= n * (2 * p - n + 1) / 2;
}

typedef struct {
    int least, most;
} sme_range;

/* sme_least_rows, with rank tests of up to `largest_test` parameters. */
sme_status sme_find_least_rows(sme_context *context, const sme_model *model, const sme_stars *stars,
                               int largest_test, sme_range *rows);

typedef enum {
    SME_UNDECIDED,
    SME_TOO_FEW,
    SME_ENOUGH,
} sme_verdict;

/* Whether n generic rows are enough. */
sme_status sme_judge_rows(sme_context *context, const sme_model *model, const sme_stars *stars,
                          int n, int largest_test, sme_verdict *verdict);

#endif
