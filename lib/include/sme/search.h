/* Searching for a model. docs/searches.md describes the methods. Each stays among the models whose
 * SME exists, and holds the p x p covariance of its variables unless sme_search_memory says not. */
#ifndef SME_SEARCH_H
#define SME_SEARCH_H

#include "sme/fit.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sme_search sme_search;
typedef struct sme_outcome sme_outcome;

typedef enum {
    SME_STEPWISE = 0,
    SME_GREEDY = 1, /* Forbes and Lauritzen, section 5.2 */
    SME_TREE = 2,   /* Chow and Liu */
    SME_SYMMETRY = 3,
} sme_search_method;

/* What a method takes, and how it behaves, as bits. Later releases may add some. */
enum {
    SME_TAKES_PENALTY = 1 << 0,
    SME_TAKES_GAMMA = 1 << 1,
    SME_FINDS_CLASSES = 1 << 2,      /* and may start from some */
    SME_IGNORES_UNITS = 1 << 3,      /* it finds the same with and without SME_STANDARDIZE */
    SME_CHARGES_LIKELIHOOD = 1 << 4, /* so its penalty has no units, and adapts if none is set */
    SME_ASSUMES_UNIT_VARIANCES = 1 << 5, /* its default penalty is sme_penalty_paper, which does */
};

/* The methods are numbered from 0. Past the last, the name is NULL and there are no traits. */
SME_API const char *sme_search_method_name(sme_search_method method);
SME_API unsigned sme_search_method_traits(sme_search_method method);

/* The search is on the variables of `start`, which has no basis, and has classes only for
 * SME_SYMMETRY. If it is the independence model, the method chooses its own start. A search borrows
 * the models that it is given. `flags` is 0 or SME_STANDARDIZE. */
SME_API sme_status sme_search_new(sme_context *context, sme_search_method method,
                                  const sme_model *start, unsigned flags, sme_search **out);
SME_API void sme_search_free(sme_search *search);

/* The charge for a parameter, in the units of the score; n times it is charged on -2 log L. By
 * default it follows the method and the data. */
SME_API void sme_search_set_penalty(sme_search *search, double penalty);

/* The weight of the charge for the number of models, in SME_STEPWISE and SME_SYMMETRY. */
SME_API void sme_search_set_gamma(sme_search *search, double gamma);

/* The result has the edges of `keep`, none of `forbid`, and at most `max_edges`. The two models
 * have the vertices of the start, and may be NULL. SME_INVALID_MODEL if the start cannot comply. */
SME_API sme_status sme_search_constrain(sme_context *context, sme_search *search,
                                        const sme_model *keep, const sme_model *forbid,
                                        int max_edges);

/* About the simple operations of a run, or infinity where they cannot be foreseen. */
SME_API double sme_search_work(const sme_search *search);

/* The size that a correlation needs to stand out from those of p independent variables, at the
 * effective n that a search uses. Near 1, the rows are too few for a search to show anything. */
SME_API double sme_least_clear_correlation(const sme_covariance *covariance, int p);

/* About the bytes that a run needs beside its covariance, which is of n rows and either reads them
 * or is a matrix. SME_STEPWISE does without the matrix where that would be large. */
SME_API double sme_search_memory(const sme_context *context, const sme_search *search, int64_t n,
                                 bool reads_rows);

/* Chooses a model on sme_covariance_for_selection, at its effective n. With SME_STOPPED there is an
 * outcome too: the best model so far. */
SME_API sme_status sme_search_run(sme_context *context, const sme_covariance *covariance,
                                  const sme_search *search, sme_outcome **out);
SME_API void sme_outcome_free(sme_outcome *outcome);

/* Fits the outcome's model to W itself: a plain graph in the data's own units, and classes in the
 * units in which they were found. `flags` is 0 or SME_SKIP_LIKELIHOOD. The user did not choose
 * this model, so it is fitted under SME_ALLOW_APPROXIMATION. */
SME_API sme_status sme_outcome_fit(sme_context *context, const sme_covariance *covariance,
                                   const sme_outcome *outcome, sme_estimator estimator,
                                   unsigned flags, sme_fit **out);

SME_API const sme_model *sme_outcome_model(const sme_outcome *outcome); /* the outcome's own */
SME_API int64_t sme_outcome_evaluated(const sme_outcome *outcome);
SME_API double sme_outcome_penalty(const sme_outcome *outcome); /* NaN if none was used */

/* The model's size and its objective after each step. Returns the step's phase. */
SME_API int sme_outcome_step_count(const sme_outcome *outcome);
SME_API const char *sme_outcome_step(const sme_outcome *outcome, int step, int *edges,
                                     int *dimension, double *objective);

#ifdef __cplusplus
}
#endif

#endif
