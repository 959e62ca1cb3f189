/* The moments of each fold of a cross-validation. */
#ifndef SME_VALIDATE_FOLDS_H
#define SME_VALIDATE_FOLDS_H

#include "model/model.h"
#include "sme/moments.h"
#include "sme/validation.h"
#include "stats/covariance.h"

struct sme_folds {
    sme_arena arena;
    int count;
    int p, held; /* the variables of the rows, and those that are kept */
    int *places; /* of each among the latter, or -1 */
    bool centered;
    sme_moments **moments;
};

/* The covariances of all but one fold, and of that fold about the others' mean. */
typedef struct {
    sme_arena arena;
    sme_covariance training, test;
} sme_split;

/* To `standardize` divides both by the training deviations. Close the arena even if this fails. */
sme_status sme_split_folds(sme_context *context, const sme_folds *folds, int left_out,
                           bool standardize, sme_split *split);

#endif
