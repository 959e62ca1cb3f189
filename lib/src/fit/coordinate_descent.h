/* The MLE of a plain graph by coordinate descent on the covariance (Hojsgaard and Lauritzen).
 *
 * Sigma equals W on the graph, and its other entries maximise log det Sigma. Given the rest, those
 * in column v are Sigma_rN beta, where beta = Sigma_NN^-1 W_Nv regresses v on its neighbours N. */
#ifndef SME_FIT_COORDINATE_DESCENT_H
#define SME_FIT_COORDINATE_DESCENT_H

#include "fit/newton.h"

enum {
    SME_USUAL_SWEEPS = 50 /* on any graph that has no nearly collinear neighbours */
};

/* About the multiplications of one sweep over the vertices, and the bytes needed. */
double sme_sweep_work(const sme_stars *stars);
double sme_sweep_memory(const sme_stars *stars);

/* If it has `converged`, the objective was last examined at the fit's parameters. If not, the
 * estimate may still exist: a block was singular at the start, or progress was too slow, and the
 * parameters are a start for Newton's method. */
sme_status sme_descend_coordinates(sme_context *context, sme_newton *newton, sme_fit *fit,
                                   bool *converged);

#endif
