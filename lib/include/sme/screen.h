/* Screening: rank models by score + penalty * dimension (Forbes and Lauritzen, section 5.1). */
#ifndef SME_SCREEN_H
#define SME_SCREEN_H

#include "sme/fit.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Writes each model's score, -tr(K)/2 at its SME, or NaN where it is not estimable. The models are
 * shared among the context's executor. `flags` is 0 or SME_STANDARDIZE. Scores can be compared
 * only between models of the same variables. */
SME_API sme_status sme_screen(sme_context *context, const sme_covariance *covariance, size_t count,
                              const sme_model *const *models, unsigned flags, double *scores);

/* Writes each model's log-likelihood at its MLE, or NaN where none was found. */
SME_API sme_status sme_refit(sme_context *context, const sme_covariance *covariance, size_t count,
                             const sme_model *const *models, unsigned flags,
                             double *log_likelihoods);

/* A numbered set of models on the same variables, which need not all be held. It borrows the models
 * that it is made from. */
typedef struct sme_candidates sme_candidates;

enum {
    SME_ADD = 1 << 0,   /* an edge, with its own parameter */
    SME_DROP = 1 << 1,  /* a class of edges */
    SME_JOIN = 1 << 2,  /* two classes of vertices, or of edges */
    SME_SPLIT = 1 << 3, /* one member off a class */
};

typedef enum {
    SME_GRAPHS = 0,          /* on up to SME_MAX_GRAPH_VERTICES */
    SME_COLOURED_GRAPHS = 1, /* on up to SME_MAX_COLOURED_VERTICES */
} sme_space;

#define SME_MAX_GRAPH_VERTICES 7
#define SME_MAX_COLOURED_VERTICES 5

SME_API sme_status sme_candidates_from_list(sme_context *context, size_t count,
                                            const sme_model *const *models, sme_candidates **out);

/* The models one move from a plain or coloured graph. Ranking them inverts its d x d system once,
 * and is SME_NOT_ESTIMABLE if that is singular. */
SME_API sme_status sme_candidates_from_neighbours(sme_context *context, const sme_model *model,
                                                  unsigned moves, sme_candidates **out);

/* Every model of a space on the variables of `model`. */
SME_API sme_status sme_candidates_from_space(sme_context *context, const sme_model *model,
                                             sme_space kind, sme_candidates **out);
SME_API void sme_candidates_free(sme_candidates *candidates);

SME_API int64_t sme_candidates_count(const sme_candidates *candidates);

/* Makes one of them, which the caller frees. */
SME_API sme_status sme_candidates_model(sme_context *context, const sme_candidates *candidates,
                                        int64_t index, sme_model **out);

/* The `top` estimable candidates by score + penalty * dimension, and then by index. Unless it is
 * NULL, `scores` gets every candidate's, as from sme_screen; for a space they are good to 1e-12
 * times the condition number, and only the ranking's own are exact. */
typedef struct sme_ranking sme_ranking;
SME_API sme_status sme_rank(sme_context *context, const sme_covariance *covariance,
                            const sme_candidates *candidates, double penalty, int top,
                            unsigned flags, double *scores, sme_ranking **out);
SME_API void sme_ranking_free(sme_ranking *ranking);

SME_API int sme_ranking_count(const sme_ranking *ranking);
SME_API int64_t sme_ranking_not_estimable(const sme_ranking *ranking);
SME_API int64_t sme_ranking_index(const sme_ranking *ranking, int place);
SME_API double sme_ranking_score(const sme_ranking *ranking, int place);

/* The paper's penalty, sqrt(p) log log(np) / 2n, which assumes variances near 1. The second takes
 * the covariance's effective n, as sme_penalty_auto does. */
SME_API double sme_penalty_paper(int64_t n, int p);
SME_API double sme_penalty_paper_for(const sme_covariance *covariance, int p);

/* (log n / n) times the mean of 1/W_ii over those of the `count` variables that are not constant.
 * An edge that is absent in truth lowers the score by about (1/W_ii + 1/W_jj) chi^2_1 / 2n, so this
 * is BIC's charge in the units of the score, and scaling all the data changes no ranking. */
SME_API sme_status sme_penalty_auto(sme_context *context, const sme_covariance *covariance,
                                    int count, const int *variables, unsigned flags, double *out);

#ifdef __cplusplus
}
#endif

#endif
