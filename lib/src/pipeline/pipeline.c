#include "pipeline/pipeline.h"

#include "search/run.h"

#include <stdlib.h>

static sme_status create(sme_context *context, sme_pipeline pipeline, sme_pipeline **out) {
    *out = NULL;
    if (!pipeline.recipe || !pipeline.estimator)
        return sme_fail(context, SME_INVALID_ARGUMENT,
                        "A pipeline needs a recipe and an estimator.");
    *out = malloc(sizeof **out);
    if (!*out)
        return sme_fail(context, SME_OUT_OF_MEMORY, "There is no memory for a pipeline.");
    **out = pipeline;
    return SME_OK;
}

sme_status sme_pipeline_from_model(sme_context *context, const sme_recipe *recipe,
                                   const sme_model *model, sme_estimator estimator, unsigned flags,
                                   sme_pipeline **out) {
    return create(context, (sme_pipeline){recipe, model, NULL, estimator, flags}, out);
}

sme_status sme_pipeline_from_search(sme_context *context, const sme_recipe *recipe,
                                    const sme_search *search, sme_estimator estimator,
                                    sme_pipeline **out) {
    return create(context, (sme_pipeline){recipe, search->start, search, estimator, 0}, out);
}

void sme_pipeline_free(sme_pipeline *pipeline) {
    free(pipeline);
}

sme_search sme_search_on_share(const sme_search *search, double share) {
    sme_search scaled = *search;
    scaled.penalty /= share;
    return scaled;
}

sme_status sme_pipeline_estimate(sme_context *context, const sme_pipeline *pipeline,
                                 const sme_covariance *covariance, unsigned flags,
                                 sme_network *network) {
    network->model = pipeline->model;
    network->covariance = *covariance;
    if (!pipeline->search)
        return pipeline->estimator(context, covariance, pipeline->model, SME_AUTOMATIC,
                                   pipeline->flags | flags, &network->fit);
    sme_status status = sme_search_run(context, covariance, pipeline->search, &network->outcome);
    if (status != SME_OK)
        return status;
    network->model = sme_outcome_model(network->outcome);
    return sme_outcome_fit(context, covariance, network->outcome, pipeline->estimator, flags,
                           &network->fit);
}

sme_status sme_pipeline_run(sme_context *context, const sme_pipeline *pipeline,
                            const sme_rows *rows, sme_network **out) {
    sme_network *network = *out = calloc(1, sizeof **out);
    if (!network)
        return sme_fail(context, SME_OUT_OF_MEMORY, "There is no memory for a network.");
    sme_status status = sme_prepare(context, pipeline->recipe, rows, &network->prepared);
    if (status == SME_OK) {
        const sme_covariance *covariance = sme_prepared_covariance(network->prepared);
        status = covariance ? sme_pipeline_estimate(context, pipeline, covariance, 0, network)
                            : sme_fail(context, SME_INVALID_ARGUMENT,
                                       "A recipe with SME_MEANS_ONLY makes no W to fit.");
    }
    if (status != SME_OK) {
        sme_network_free(network);
        *out = NULL;
    }
    return status;
}

void sme_network_release(sme_network *network) {
    sme_fit_free(network->fit);
    sme_outcome_free(network->outcome);
    sme_prepared_free(network->prepared);
}

void sme_network_free(sme_network *network) {
    if (network)
        sme_network_release(network);
    free(network);
}

const sme_prepared *sme_network_prepared(const sme_network *network) {
    return network->prepared;
}

const sme_model *sme_network_model(const sme_network *network) {
    return network->model;
}

const sme_fit *sme_network_fit(const sme_network *network) {
    return network->fit;
}
