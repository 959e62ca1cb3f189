/* A set of candidates can price all its models, and make any one of them from its index. */
#ifndef SME_SELECT_CANDIDATES_H
#define SME_SELECT_CANDIDATES_H

#include "model/model.h"
#include "select/rules.h"
#include "select/shortlist.h"
#include "sme/screen.h"

/* Each kind of set has this as its first member. */
struct sme_candidates {
    sme_arena arena;
    sme_status (*price)(sme_context *, const sme_candidates *, const sme_covariance *,
                        unsigned flags, sme_shortlist *);
    sme_status (*make)(sme_context *, const sme_candidates *, int64_t index, sme_model **out);
    const sme_model *example; /* for the variables */
    int64_t count;
    int least_dimension, most_dimension;
    bool approximate; /* its prices are good to about 1e-12 times the condition number */
    sme_rules rules;  /* a candidate that breaks them is not offered */
};

/* `size` zeroed bytes that start with a set that has no rules. NULL when out of memory. */
void *sme_candidates_new(sme_context *context, size_t size, const sme_model *example);

/* Makes one model and finds its score, which is NaN if it is not estimable. */
sme_status sme_candidates_solve(sme_context *context, const sme_candidates *candidates,
                                const sme_covariance *covariance, unsigned flags, int64_t index,
                                double *score);

/* Fills and sorts a shortlist of the `top` of each dimension. It takes its arrays from `arena`. */
sme_status sme_best_by_dimension(sme_arena *arena, const sme_candidates *candidates,
                                 const sme_covariance *covariance, unsigned flags, int top,
                                 sme_shortlist *list);

#endif
