/* A sparse approximation of the Hessian, to precondition hard problems with.
 *
 * The pseudo-likelihood is the product, over blocks B of vertices, of the densities of x_B given
 * the rest. With D = K_BB^-1, and S the covariance of x once x_B is replaced by its conditional
 * mean, its Hessian is
 *
 *     sum_B tr(D Delta_B. (2S + D) Delta_.B),
 *
 * which couples only the entries that touch one block. In the units of the D's, let Sigma have the
 * eigenvalues a and b in two directions. There the likelihood's curvature is ab, and this one's is
 * about a + b - 1. They differ much only where both are large, so a few strong factors leave few
 * outliers for conjugate gradients. Nearly collinear variables would leave many, so they share a
 * block, within which the curvature is exact. */
#ifndef SME_FIT_CONDITIONALS_H
#define SME_FIT_CONDITIONALS_H

#include "fit/objective.h"
#include "linalg/system.h"

/* For a plain graph, after a differentiation: assembles and scales the matrix. Close `hessian` even
 * if this fails. */
sme_status sme_assemble_conditionals(sme_context *context, const sme_objective *objective,
                                     sme_system *hessian);

#endif
