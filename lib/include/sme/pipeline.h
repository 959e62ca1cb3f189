/* The whole way from rows to a network, as one object that a resampler can run again:
 *
 *   rows --recipe--> W and its effective n --search--> model --estimator--> fit
 *
 * A pipeline borrows all that it is made from, and may be run by several threads at once. */
#ifndef SME_PIPELINE_H
#define SME_PIPELINE_H

#include "sme/recipe.h"
#include "sme/search.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sme_pipeline sme_pipeline;
typedef struct sme_network sme_network;

/* The model is given, and `flags` are its fit's; or else a search chooses it, and it is fitted as
 * by sme_outcome_fit. */
SME_API sme_status sme_pipeline_from_model(sme_context *context, const sme_recipe *recipe,
                                           const sme_model *model, sme_estimator estimator,
                                           unsigned flags, sme_pipeline **out);
SME_API sme_status sme_pipeline_from_search(sme_context *context, const sme_recipe *recipe,
                                            const sme_search *search, sme_estimator estimator,
                                            sme_pipeline **out);
SME_API void sme_pipeline_free(sme_pipeline *pipeline);

/* Fails as the first step that fails does. The recipe must make W: SME_MEANS_ONLY is
 * SME_INVALID_ARGUMENT here. */
SME_API sme_status sme_pipeline_run(sme_context *context, const sme_pipeline *pipeline,
                                    const sme_rows *rows, sme_network **out);
SME_API void sme_network_free(sme_network *network);

/* What each step made. They belong to the network, except for a model that was given. */
SME_API const sme_prepared *sme_network_prepared(const sme_network *network);
SME_API const sme_model *sme_network_model(const sme_network *network);
SME_API const sme_fit *sme_network_fit(const sme_network *network);

#ifdef __cplusplus
}
#endif

#endif
