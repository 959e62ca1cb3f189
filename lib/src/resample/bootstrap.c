/* The bootstrap keeps each replicate's partial correlations. */
#include "fit/problem.h"
#include "linalg/dense.h"
#include "resample/replicates.h"
#include "resample/stability.h"
#include "search/run.h"

#include <stdatomic.h>
#include <stdlib.h>

struct sme_resampling {
    sme_rows rows;
    sme_recipe plain; /* for the calls that take no pipeline */
    sme_design design;
};

static sme_status create(sme_context *context, sme_rows rows, bool centered, int replicates,
                         uint64_t seed, sme_resampling **out) {
    *out = NULL;
    if (rows.p < 1 || rows.n < 1 || (!rows.values && !rows.read) || replicates < 1)
        return sme_fail(context, SME_INVALID_ARGUMENT, "A bootstrap needs rows and a replicate.");
    *out = malloc(sizeof **out);
    if (!*out)
        return sme_fail(context, SME_OUT_OF_MEMORY, "There is no memory for a bootstrap.");
    sme_design design = {
        .scheme = &sme_schemes[SME_SCHEME_ROWS], .count = replicates, .seed = seed};
    **out = (sme_resampling){rows, sme_plain_recipe(centered), design};
    return SME_OK;
}

sme_status sme_resampling_from_rows(sme_context *context, const sme_rows *rows, int replicates,
                                    uint64_t seed, sme_resampling **out) {
    return create(context, *rows, true, replicates, seed, out);
}

sme_status sme_resampling_new(sme_context *context, int p, int64_t n, const double *rows,
                              bool centered, int replicates, uint64_t seed, sme_resampling **out) {
    sme_rows array = {.p = p, .n = n > centered ? n : 0, .values = rows};
    return create(context, array, centered, replicates, seed, out);
}

void sme_resampling_free(sme_resampling *resampling) {
    free(resampling);
}

typedef struct {
    sme_replicate *replicates;
    atomic_size_t partial_count;
} bootstrap;

static sme_status keep_partials(sme_context *context, void *user, int replicate,
                                const sme_network *network) {
    bootstrap *b = user;
    const sme_model *model = network->model;
    const double *k = network->fit->concentration;
    for (int e = model->p; e < model->entry_count; e++)
        if (!(k[model->rows[e]] > 0 && k[model->cols[e]] > 0))
            return SME_OK;
    sme_replicate *out = &b->replicates[replicate];
    out->count = model->entry_count - model->p;
    out->arena = sme_arena_open(context);
    out->partials = SME_ARRAY(&out->arena, sme_partial, out->count);
    if (!out->partials)
        return out->arena.status;
    for (int e = model->p; e < model->entry_count; e++) {
        int from = model->variables[model->rows[e]];
        int to = model->variables[model->cols[e]];
        double value = sme_partial_correlation(k[e], k[model->rows[e]], k[model->cols[e]]);
        out->partials[e - model->p] = (sme_partial){sme_min(from, to), sme_max(from, to), value};
    }
    size_t held = atomic_fetch_add(&b->partial_count, out->count);
    return sme_require_memory(context, 2.0 * (double)held * sizeof(sme_partial), "The bootstrap");
}

sme_status sme_bootstrap(sme_context *context, const sme_resampling *resampling,
                         const sme_pipeline *pipeline, sme_stability **out) {
    *out = NULL;
    int count = resampling->design.count;
    sme_population from;
    sme_status status =
        sme_population_open(context, pipeline->recipe, &resampling->rows, pipeline->model, &from);
    bootstrap b = {status == SME_OK ? SME_ZEROS(&from.arena, sme_replicate, count) : NULL, 0};
    status = status == SME_OK ? from.arena.status : status;
    if (status == SME_OK)
        status =
            sme_run_replicates(context, pipeline, &from, resampling->design, keep_partials, &b);
    if (status == SME_OK)
        status = sme_stability_of(context, from.p, count, b.replicates, out);
    for (int r = 0; b.replicates && r < count; r++)
        sme_arena_close(&b.replicates[r].arena);
    sme_population_close(&from);
    return status;
}

sme_status sme_bootstrap_fit(sme_context *context, const sme_resampling *resampling,
                             const sme_model *model, sme_estimator estimator, unsigned flags,
                             sme_stability **out) {
    sme_pipeline pipeline = {&resampling->plain, model, NULL, estimator, flags};
    return sme_bootstrap(context, resampling, &pipeline, out);
}

sme_status sme_bootstrap_search(sme_context *context, const sme_resampling *resampling,
                                const sme_search *search, sme_estimator estimator,
                                sme_stability **out) {
    sme_pipeline pipeline = {&resampling->plain, search->start, search, estimator, 0};
    return sme_bootstrap(context, resampling, &pipeline, out);
}
