/* The nonparametric bootstrap of partial correlations. Replicates are shared among the context's
 * executor, and each depends on the seed and its own number alone. */
#ifndef SME_BOOTSTRAP_H
#define SME_BOOTSTRAP_H

#include "sme/pipeline.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sme_resampling sme_resampling;
typedef struct sme_stability sme_stability;

/* How a replicate's rows are drawn. Later releases may add values. */
typedef enum {
    /* Halves for a search, and rows for a given model. */
    SME_RESAMPLE_AUTOMATIC = 0,
    /* n rows, with replacement. A search takes the repeats for evidence, and finds edges in noise.
     */
    SME_RESAMPLE_ROWS = 1,
    /* n / 2 rows, without replacement. Their estimate varies about that of all the rows as that one
     * does about the truth. A penalty that was set is scaled to the same charge on -2 log L.
     * Without one, SME_TREE and SME_GREEDY have edges even in noise, so their edges count only
     * where the correlation's likelihood-ratio statistic exceeds the logarithm of the number of
     * pairs. */
    SME_RESAMPLE_HALVES = 2,
} sme_resampling_scheme;

/* Draws from rows, or from an array of n rows of p values. Both borrow them. */
SME_API sme_status sme_resampling_from_rows(sme_context *context, const sme_rows *rows,
                                            int replicates, uint64_t seed, sme_resampling **out);
SME_API sme_status sme_resampling_new(sme_context *context, int p, int64_t n, const double *rows,
                                      bool centered, int replicates, uint64_t seed,
                                      sme_resampling **out);
SME_API void sme_resampling_free(sme_resampling *resampling);

/* The scheme is SME_RESAMPLE_AUTOMATIC until it is set. */
SME_API sme_status sme_resampling_set_scheme(sme_context *context, sme_resampling *resampling,
                                             sme_resampling_scheme scheme);

/* Runs the pipeline on all the rows, and on each replicate. The recipe's automatic choices are made
 * once, on all the rows, and replicates are drawn from the rows that it uses. A replicate fails if
 * the recipe cannot serve it, if it has no estimate, or if a partial correlation is undefined. That
 * is counted, and is no error. Rows that come from a reader are copied if that takes at most a
 * quarter of the memory limit, and are otherwise read one at a time. */
SME_API sme_status sme_bootstrap(sme_context *context, const sme_resampling *resampling,
                                 const sme_pipeline *pipeline, sme_stability **out);

/* The same with Pearson's covariance of rows that have no holes. It is centred unless
 * sme_resampling_new was told otherwise. */
SME_API sme_status sme_bootstrap_fit(sme_context *context, const sme_resampling *resampling,
                                     const sme_model *model, sme_estimator estimator,
                                     unsigned flags, sme_stability **out);
SME_API sme_status sme_bootstrap_search(sme_context *context, const sme_resampling *resampling,
                                        const sme_search *search, sme_estimator estimator,
                                        sme_stability **out);
SME_API void sme_stability_free(sme_stability *stability);

SME_API sme_resampling_scheme sme_stability_scheme(const sme_stability *stability); /* as used */

/* Counts of replicates: those that failed, and those whose fit only approximates the MLE. */
SME_API int sme_stability_failed(const sme_stability *stability);
SME_API int sme_stability_approximate(const sme_stability *stability);

/* SME_OK if no replicate failed. Otherwise it fails as the first of them did, and the context has
 * the variables that are involved in any of the first 20 failures. */
SME_API sme_status sme_stability_explain(sme_context *context, const sme_stability *stability);

/* For a search of halves: about how many pairs of independent variables its penalty would give a
 * frequency over one half. NaN where that is not known. */
SME_API double sme_stability_chance_edges(const sme_stability *stability);

/* The edges of any replicate and of the model of all the rows, in order of their variables, which
 * are those of the rows. */
SME_API size_t sme_stability_edge_count(const sme_stability *stability);
SME_API void sme_stability_edge(const sme_stability *stability, size_t edge, int *a, int *b);

/* The partial correlation on all the rows: 0 if their model lacks the edge, and NaN if they fail as
 * a replicate can. */
SME_API double sme_stability_estimate(const sme_stability *stability, size_t edge);

/* Both are over the replicates that did not fail, and are NaN if all did. One without the edge
 * counts as a partial correlation of 0. A quantile interpolates, as R's does by default. */
SME_API double sme_stability_frequency(const sme_stability *stability, size_t edge);
SME_API double sme_stability_quantile(const sme_stability *stability, size_t edge,
                                      double probability);

#ifdef __cplusplus
}
#endif

#endif
