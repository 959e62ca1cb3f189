/* Variables that share one unseen cause, as the items of a scale do, are all joined by edges that
 * are each too weak to pay the penalty. A search edge by edge finds a third of them, by luck. But
 * the pairs that it leaves out all lean the way that the cause predicts, and together they are
 * clear. */
#ifndef SME_SEARCH_BLOCKS_H
#define SME_SEARCH_BLOCKS_H

#include "search/run.h"

/* Joins all the pairs of each such block, as far as the rules allow. `penalty` is an edge's charge
 * on -2 log L. */
sme_status sme_complete_blocks(sme_context *context, sme_run *run, double penalty);

#endif
