/* The one loop that runs a pipeline on each replicate of a design. */
#ifndef SME_RESAMPLE_REPLICATES_H
#define SME_RESAMPLE_REPLICATES_H

#include "pipeline/pipeline.h"
#include "resample/population.h"

/* Takes what it needs from one replicate's network, which has no likelihood. It is called from any
 * thread, and not at all for a replicate that the recipe cannot serve or that has no estimate. It
 * may itself return SME_NOT_ESTIMABLE, and the replicate is then passed over in the same way. */
typedef sme_status (*sme_collect_fn)(sme_context *context, void *user, int replicate,
                                     const sme_network *network);

/* The population must have been opened for the pipeline's recipe and model. */
sme_status sme_run_replicates(sme_context *context, const sme_pipeline *pipeline,
                              sme_population *population, sme_design design, sme_collect_fn collect,
                              void *user);

/* Runs one replicate of a design that has been arranged. If it has no estimate, that is returned,
 * and the context has the cause and the variables. */
sme_status sme_run_replicate(sme_context *context, const sme_pipeline *pipeline,
                             const sme_population *population, sme_design design, int replicate,
                             sme_collect_fn collect, void *user);

/* Runs the pipeline on all the rows, as replicate 0. To have no estimate is no failure. */
sme_status sme_run_on_whole(sme_context *context, const sme_pipeline *pipeline,
                            sme_population *population, sme_collect_fn collect, void *user);

#endif
