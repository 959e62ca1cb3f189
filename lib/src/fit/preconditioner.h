/* The approximations of the inverse Hessian that Newton-CG has, and the choice among them. Which is
 * best depends on the data as well as the graph, so the choice follows what each has cost. */
#ifndef SME_FIT_PRECONDITIONER_H
#define SME_FIT_PRECONDITIONER_H

#include "fit/objective.h"
#include "fit/pairwise.h"
#include "fit/pattern_product.h"
#include "model/gram.h"

typedef enum {
    SME_PAIRWISE,    /* exact on trees */
    SME_SATURATED,   /* Delta -> K Delta K, exact on complete graphs */
    SME_CONDITIONAL, /* a factor of the pseudo-likelihood's Hessian, for nearly collinear data */
} sme_preconditioner_kind;

typedef struct {
    sme_objective *objective;
    sme_preconditioner_kind chosen;
    double other_cost; /* products for a digit, when the other of the first two was last left */
    bool labours;      /* neither of those is expected to match the conditional one */
    sme_gram gram;
    double *weights, *lifted, *image; /* one an entry */
    sme_pattern_product product;
    sme_pairwise pairwise;
    sme_system conditional;
    double due;        /* the objective's work from which that may be factorised, or again */
    double solve_work; /* of one use of its factor */
} sme_preconditioner;

/* Takes its arrays from `arena`, whose status tells how that went. */
sme_preconditioner sme_preconditioner_open(sme_arena *arena, sme_objective *objective);
void sme_preconditioner_close(sme_preconditioner *preconditioner);

/* After a differentiation: writes the saturated P x to y. x^T P x is at least x^T H^-1 x. */
sme_status sme_precondition_from_above(sme_context *context, sme_preconditioner *preconditioner,
                                       const double *x, double *y);

/* After that: brings the chosen one up to date. `near` says that K has almost stopped moving. */
sme_status sme_preconditioner_prepare(sme_context *context, sme_preconditioner *preconditioner,
                                      bool near);

/* After that: y = P x for the chosen one. */
sme_status sme_precondition(sme_context *context, sme_preconditioner *preconditioner,
                            const double *x, double *y);

/* Chooses anew, given the products for a digit that the last step took, and the `excess` of
 * the saturated x^T P x over x^T H^-1 x there. */
void sme_preconditioner_review(sme_preconditioner *preconditioner, double cost, double excess);

#endif
