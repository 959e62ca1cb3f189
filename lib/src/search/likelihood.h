/* The last phase of a stepwise search, for small p. */
#ifndef SME_SEARCH_LIKELIHOOD_H
#define SME_SEARCH_LIKELIHOOD_H

#include "search/run.h"

enum {
    SME_LARGEST_IMPROVED = 32
};

/* `penalty` is an edge's charge on -2 log L. */
sme_status sme_improve_likelihood(sme_context *context, sme_run *run, double penalty);

#endif
