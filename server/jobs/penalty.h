/* The fields "penalty", "folds" and "seed", which screens and searches share. */
#ifndef SMED_JOBS_PENALTY_H
#define SMED_JOBS_PENALTY_H

#include "jobs/kind.h"

#include <sme/validation.h>

#define PENALTY_FIELDS "penalty", "folds", "seed"

typedef enum {
    PENALTY_AUTO,
    PENALTY_PAPER,
    PENALTY_CV,
    PENALTY_GIVEN,
} penalty_rule;

typedef struct {
    penalty_rule rule; /* set the default before reading */
    double value;
    int fold_count;
    int64_t seed;
    sme_folds *folds;
    sme_curve *curve;
} penalty;

bool penalty_read(penalty *self, const json_place *request, const dataset *data, problem *error);
void penalty_release(penalty *self);

/* Adds what cross-validation on p variables costs. */
job_cost penalty_cost(const penalty *self, const job_inputs *inputs, job_cost once, int p);

/* Sets `value` by the rule, for choosing among models of the variables of `model` on `covariance`.
 * For cross-validation it only deals the folds: the caller then makes the curve, and takes the
 * value from that. */
bool penalty_prepare(penalty *self, const job_inputs *inputs, const sme_covariance *covariance,
                     const sme_model *model, unsigned flags, problem *error);

/* Writes "cv", if there is a curve. */
void penalty_write_curve(const penalty *self, buffer *out);

#endif
