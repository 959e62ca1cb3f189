/* A pipeline as a resampler sees it: a recipe, some variables, and the steps from W on. */
#ifndef SME_PIPELINE_PIPELINE_H
#define SME_PIPELINE_PIPELINE_H

#include "sme/pipeline.h"
#include "stats/covariance.h"

struct sme_pipeline {
    const sme_recipe *recipe;
    const sme_model *model;   /* to be fitted, or the search's start; it has the variables */
    const sme_search *search; /* or NULL */
    sme_estimator estimator;
    unsigned flags;
};

struct sme_network {
    sme_prepared *prepared;
    sme_outcome *outcome; /* or NULL */
    const sme_model *model;
    sme_fit *fit;
    sme_covariance covariance; /* that the steps after the recipe read */
};

/* Whether the steps read all of W on their variables, and not just the blocks of one model. */
static inline bool sme_pipeline_reads_matrix(const sme_pipeline *pipeline) {
    return pipeline->search != NULL;
}

/* The search for `share` of the rows that its penalty was set for. Its charge on -2 log L stays the
 * same, so an edge needs as much evidence as it did. */
sme_search sme_search_on_share(const sme_search *search, double share);

/* Runs the steps after the recipe. `flags` is 0 or SME_SKIP_LIKELIHOOD. Release the network even if
 * this fails. */
sme_status sme_pipeline_estimate(sme_context *context, const sme_pipeline *pipeline,
                                 const sme_covariance *covariance, unsigned flags,
                                 sme_network *network);

/* Frees what the network holds. */
void sme_network_release(sme_network *network);

#endif
