/* Damped Newton steps on the objective.
 *
 * F is self-concordant, so it has a minimum if the Newton decrement, lambda^2 = g^T H^-1 g, is
 * below 1 at any one point. A small gradient alone proves nothing: it also vanishes as K runs off
 * to infinity. */
#ifndef SME_FIT_NEWTON_H
#define SME_FIT_NEWTON_H

#include "fit/line_search.h"
#include "fit/preconditioner.h"
#include "linalg/secants.h"

typedef struct {
    sme_arena arena;
    sme_objective *objective;
    bool dense;
    sme_preconditioner preconditioner;
    sme_cg cg;
    sme_secants secants;
    int patience; /* the products that one step may take */
    sme_line_search search;
    double *step;
    double bound;     /* on lambda^2, from above, at the last examination */
    double decrement; /* lambda^2, roughly, at the last step */
    double most_work; /* the objective's work at which a step is cut short */
    double fraction;  /* of the residual's way to the tolerance, at its best */
} sme_newton;

/* The object must then stay where it is. Close it even if this fails. */
sme_status sme_newton_open(sme_context *context, sme_objective *objective, sme_newton *newton);
void sme_newton_close(sme_newton *newton);

/* After an evaluation: differentiates there, and finds the bound. */
sme_status sme_newton_examine(sme_context *context, sme_newton *newton);

static inline bool sme_newton_proves_minimum(const sme_newton *newton) {
    return newton->bound < 0.25;
}

/* Reports the progress towards whichever comes first, the tolerance or the most work. */
sme_status sme_newton_report(sme_context *context, const sme_newton *newton);

/* After an examination: moves theta, and evaluates there. If no step lowers F, `moved` is false. */
sme_status sme_newton_advance(sme_context *context, sme_newton *newton, double *theta, bool *moved);

#endif
