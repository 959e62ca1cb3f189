/* Graphs that promise a lower -2 log L + penalty * edges, by a tabu search on the quadratic
 * approximation of the likelihood about one graph's MLE. There a move is one sweep of the Hessian,
 * and prices all the next moves, so thousands of graphs are seen for the cost of a few fits. */
#ifndef SME_SEARCH_TABU_H
#define SME_SEARCH_TABU_H

#include "search/run.h"

enum {
    SME_PROPOSALS = 48,
    SME_DOUBTFUL = 192, /* the pairs that the search may move */
};

typedef struct {
    uint64_t moved[SME_DOUBTFUL / 64]; /* a bit for each doubtful pair that comes or goes */
    double change;                     /* the objective that is predicted, less the present one */
} sme_proposal;

typedef struct {
    struct {
        int a, b;
    } doubtful[SME_DOUBTFUL];
    int count;
    sme_proposal list[SME_PROPOSALS]; /* the best first */
} sme_proposals;

/* `sigma` is K^-1 at the MLE of the run's graph on the correlations. The proposals are other
 * graphs, which obey the rules. */
sme_status sme_propose_graphs(sme_context *context, const sme_run *run, const double *sigma,
                              double penalty, sme_proposals *proposals);

/* Turns the graph's edges into those of a proposal, or back. Returns how many more there are. */
int sme_toggle_proposal(const sme_proposals *proposals, int index, sme_pairs edges);

#endif
