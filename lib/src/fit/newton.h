/* Damped Newton steps on the objective.
 *
 * F is self-concordant, so it has a minimum if the Newton decrement, lambda^2 = g^T H^-1 g, is
 * below 1 at any one point. A small gradient alone proves nothing: it also vanishes as K runs off
 * to infinity. */
#ifndef SME_FIT_NEWTON_H
#define SME_FIT_NEWTON_H

#include "fit/objective.h"
#include "fit/pairwise.h"
#include "fit/pattern_product.h"
#include "linalg/cg.h"
#include "model/gram.h"

typedef enum {
    SME_PAIRWISE,  /* exact on trees */
    SME_SATURATED, /* Delta -> K Delta K, exact on complete graphs */
} sme_preconditioner;

typedef struct {
    sme_arena arena;
    sme_objective *objective;
    bool dense;
    sme_gram gram;
    sme_pattern_product product;
    sme_pairwise pairwise;
    sme_preconditioner chosen, in_use;
    double other_cost; /* products for a digit, when the one not chosen was last tried */
    sme_cg cg;
    double *weights, *lifted, *image; /* one an entry */
    double *step, *trial;
    double bound;     /* on lambda^2, from above, at the last examination */
    double decrement; /* lambda^2, roughly, at the last step */
} sme_newton;

/* The object must then stay where it is. Close it even if this fails. */
sme_status sme_newton_open(sme_context *context, sme_objective *objective, sme_newton *newton);
void sme_newton_close(sme_newton *newton);

/* After an evaluation: differentiates there, and finds the bound. */
sme_status sme_newton_examine(sme_context *context, sme_newton *newton);

static inline bool sme_newton_proves_minimum(const sme_newton *newton) {
    return newton->bound < 0.25;
}

/* After that: moves theta, and evaluates there. If no step lowers F, `moved` is false. */
sme_status sme_newton_advance(sme_context *context, sme_newton *newton, double *theta, bool *moved);

#endif
