/* How far to go along a Newton step.
 *
 * Under strong common factors K has a few tiny eigenvalues, and even a short step turns one
 * negative. Backtracking alone then creeps along the edge of the cone, for hundreds of steps. A
 * small ridge, in units of the variances, lifts those eigenvalues and hardly moves the others, so
 * the search is over the plane of the step and the ridge. */
#ifndef SME_FIT_LINE_SEARCH_H
#define SME_FIT_LINE_SEARCH_H

#include "fit/objective.h"

/* Below this squared decrement, full steps converge quadratically. */
#define SME_QUADRATIC_DECREMENT 0.01

typedef struct {
    sme_objective *objective;
    double *ridge; /* the parameters of a diagonal R with tr(RW) = 1; NULL under a basis */
    double *trial;
    double length; /* of the last step */
} sme_line_search;

/* Takes its arrays from `arena`, whose status tells how that went. */
sme_line_search sme_line_search_open(sme_arena *arena, sme_objective *objective);

/* With the objective evaluated at theta, and `decrement` = -g^T step > 0: moves theta, and
 * evaluates there. If nothing lowers F enough, `moved` is false. */
sme_status sme_search_line(sme_context *context, sme_line_search *search, const double *step,
                           double decrement, double *theta, bool *moved);

#endif
