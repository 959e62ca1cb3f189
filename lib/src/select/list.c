/* Candidates that are all held. */
#include "linalg/dense.h"
#include "select/candidates.h"

typedef struct {
    sme_candidates base;
    const sme_model *const *models;
} model_list;

static sme_status price(sme_context *context, const sme_candidates *candidates,
                        const sme_covariance *covariance, unsigned flags, sme_shortlist *out) {
    const sme_model *const *models = ((const model_list *)candidates)->models;
    sme_arena arena = sme_arena_open(context);
    double *scores = SME_ARRAY(&arena, double, candidates->count);
    if (!scores)
        return arena.status;
    sme_status status = sme_screen(context, covariance, candidates->count, models, flags, scores);
    for (int64_t i = 0; i < candidates->count && status == SME_OK; i++)
        sme_offer_or_decline(out, i, models[i]->dimension, scores[i]);
    return sme_arena_finish(&arena, status);
}

static sme_status make(sme_context *context, const sme_candidates *candidates, int64_t index,
                       sme_model **out) {
    return sme_model_copy(context, ((const model_list *)candidates)->models[index], out);
}

sme_status sme_candidates_from_list(sme_context *context, size_t count,
                                    const sme_model *const *models, sme_candidates **out) {
    *out = NULL;
    if (count == 0)
        return sme_fail(context, SME_INVALID_ARGUMENT, "A list needs a model.");
    model_list *list = sme_candidates_new(context, sizeof *list, models[0]);
    if (!list)
        return SME_OUT_OF_MEMORY;
    list->models = models;
    sme_candidates *c = *out = &list->base;
    c->price = price;
    c->make = make;
    c->count = (int64_t)count;
    c->least_dimension = models[0]->dimension;
    for (size_t i = 0; i < count; i++) {
        c->least_dimension = sme_min(c->least_dimension, models[i]->dimension);
        c->most_dimension = sme_max(c->most_dimension, models[i]->dimension);
    }
    return SME_OK;
}
