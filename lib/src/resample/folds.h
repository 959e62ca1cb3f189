/* What cross-validation keeps of each fold, on the variables of one model. */
#ifndef SME_RESAMPLE_FOLDS_H
#define SME_RESAMPLE_FOLDS_H

#include "model/model.h"
#include "sme/validation.h"
#include "stats/covariance.h"

/* The covariance of all the other folds, and the fold's own mean products about their mean. */
typedef struct {
    int64_t training_n, test_n;
    double shortfall; /* of the training rows' effective n */
    double *training, *test;
} sme_fold;

/* Under an additive recipe each fold keeps only its own moments, and the others' are pooled when
 * they are needed. That takes one pass over the rows, and not one a fold. */
struct sme_folds {
    sme_arena arena;
    int count;
    int p, held; /* the variables of the rows, and those that are kept */
    int *places; /* of each among the latter, or -1 */
    bool centered;
    sme_prepared **own; /* under an additive recipe */
    sme_fold *folds;    /* under any other */
};

/* SME_INVALID_ARGUMENT unless the folds hold all the variables of the model. */
sme_status sme_folds_require(sme_context *context, const sme_folds *folds, const sme_model *model);

typedef struct {
    sme_arena arena;
    sme_covariance training, test;
} sme_split;

/* Both are on the scale of the covariance for selection. To `standardize` divides them by the
 * training deviations. Close the arena even if this fails. */
sme_status sme_split_folds(sme_context *context, const sme_folds *folds, int left_out,
                           bool standardize, sme_split *split);

#endif
