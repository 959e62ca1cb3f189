/* Graphs that promise a lower -2 log L + penalty * edges, by a tabu search on the quadratic
 * approximation of the likelihood about one graph's MLE. There a move is one sweep of the Hessian,
 * and prices all the next moves, so thousands of graphs are seen for the cost of a few fits. */
#ifndef SME_SEARCH_TABU_H
#define SME_SEARCH_TABU_H

#include "search/likelihood.h"

enum {
    SME_PROPOSALS = 48,
    SME_PROPOSAL_BYTES = SME_LARGEST_IMPROVED * SME_LARGEST_IMPROVED / 8 + 1,
};

/* The bits of an sme_pairs, and the objective that is predicted, less the present one. */
typedef struct {
    uint8_t bits[SME_PROPOSAL_BYTES];
    double change;
} sme_proposal;

/* `sigma` is K^-1 at the MLE of the run's graph on the correlations. Writes up to SME_PROPOSALS
 * other graphs, which obey the rules. */
sme_status sme_propose_graphs(sme_context *context, const sme_run *run, const double *sigma,
                              double penalty, sme_proposal *proposals, int *count);

#endif
