/* F(theta) = tr(KW) - log det K, which the MLE minimises, on a sparse factor of K. With
 * Sigma = K^-1, its gradient is tr(e^u (W - Sigma)) and its Hessian tr(e^u Sigma e^v Sigma). */
#ifndef SME_FIT_OBJECTIVE_H
#define SME_FIT_OBJECTIVE_H

#include "fit/problem.h"
#include "linalg/selected_inverse.h"

#define SME_MLE_TOLERANCE 1e-9

typedef struct {
    sme_arena arena;
    const sme_problem *problem;
    sme_symbolic symbolic;
    sme_inverse inverse;
    double *factor;
    double *w;                          /* at the entries, as are `k` and `sigma` */
    const double *offset;               /* added to the diagonal of K, unless NULL */
    double *k, value;                   /* from the last evaluation */
    double *sigma, *gradient, residual; /* from the last differentiation */
    double work;                        /* about the multiplications so far */
    double *entries, *image, *bounds;   /* scratch */
} sme_objective;

/* Close the objective even if this fails. */
sme_status sme_objective_open(sme_context *context, const sme_problem *problem,
                              sme_objective *objective);
void sme_objective_close(sme_objective *objective);

/* The value is infinite where K is not positive definite. */
sme_status sme_objective_evaluate(sme_context *context, sme_objective *objective,
                                  const double *theta);

/* After a finite value. */
sme_status sme_objective_differentiate(sme_context *context, sme_objective *objective);

/* About the multiplications of a Hessian product, in the time of a factorisation's. */
static inline double sme_product_work(const sme_objective *objective) {
    return 8 * objective->symbolic.work;
}

/* After a differentiation, y = H x. */
sme_status sme_objective_hessian(sme_context *context, sme_objective *objective, const double *x,
                                 double *y);

#endif
