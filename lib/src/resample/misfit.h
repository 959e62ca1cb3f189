/* The misfit R of a model is the covariance that a larger model fits, less its own. To second order
 * the deviance is (f / 2) tr(KRKR), so its mean follows from how R varies between samples. */
#ifndef SME_RESAMPLE_MISFIT_H
#define SME_RESAMPLE_MISFIT_H

#include "core/arena.h"
#include "linalg/dense.h"
#include "pipeline/pipeline.h"

/* On the vertices of the network's model, from MLEs whatever the network's estimator. */
typedef struct {
    sme_matrix k, r;
    double f;
} sme_misfit;

/* `larger` is NULL for the saturated model. The matrices are taken from `arena`. */
sme_status sme_misfit_of(sme_arena *arena, const sme_network *network, const sme_model *larger,
                         sme_misfit *out);

/* (f / 2) tr(KDKD), with the f and K of `centre`, where D is the difference of the two misfits. It
 * overwrites `other`. */
double sme_misfit_distance(const sme_context *context, const sme_misfit *centre, sme_misfit other);

#endif
