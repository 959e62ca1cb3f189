#include "core/parallel.h"
#include "core/random.h"
#include "fit/problem.h"
#include "resample/stability.h"
#include "search/run.h"
#include "sme/moments.h"

#include <stdatomic.h>
#include <stdlib.h>

/* Past this many variables, a fit is quicker from a copy of the rows than from all of W. */
enum {
    LARGEST_MATRIX = 500
};

struct sme_resampling {
    int p;
    int64_t n;
    const double *rows;
    bool centered;
    int replicates;
    uint64_t seed;
};

sme_status sme_resampling_new(sme_context *context, int p, int64_t n, const double *rows,
                              bool centered, int replicates, uint64_t seed, sme_resampling **out) {
    *out = NULL;
    if (p < 1 || n - centered < 1 || !rows || replicates < 1)
        return sme_fail(context, SME_INVALID_ARGUMENT, "A bootstrap needs rows and a replicate.");
    *out = malloc(sizeof **out);
    if (!*out)
        return sme_fail(context, SME_OUT_OF_MEMORY, "There is no memory for a bootstrap.");
    **out = (sme_resampling){p, n, rows, centered, replicates, seed};
    return SME_OK;
}

void sme_resampling_free(sme_resampling *resampling) {
    free(resampling);
}

typedef struct {
    const sme_resampling *from;
    const sme_model *model; /* to be fitted, or the search's start */
    const sme_search *search;
    sme_estimator estimator;
    unsigned flags;
    int *places;
    sme_replicate *replicates;
    atomic_int done;
    atomic_size_t partial_count;
} bootstrap;

/* One replicate's data. Free the moments and close the arena in any case. */
typedef struct {
    sme_arena arena;
    sme_moments *moments;
    sme_covariance covariance;
} resample;

static sme_status draw(sme_context *context, const bootstrap *b, size_t replicate, resample *out) {
    const sme_resampling *from = b->from;
    int held = b->model->p;
    bool wide = !b->search && held > LARGEST_MATRIX && from->n <= 16 * (int64_t)held;
    double *rows = SME_ARRAY(&out->arena, double, sme_area(wide ? from->n : 1, held));
    if (!rows)
        return out->arena.status;
    unsigned flags = (from->centered ? 0 : SME_UNCENTERED) | (wide ? SME_MEANS_ONLY : 0);
    sme_status status = sme_moments_new(context, held, flags, &out->moments);
    sme_random random = sme_random_stream(from->seed, replicate);
    for (int64_t i = 0; i < from->n && status == SME_OK; i++) {
        const double *source =
            from->rows + (int64_t)(sme_random_uniform(&random) * (double)from->n) * from->p;
        double *row = rows + (wide ? i * held : 0);
        for (int v = 0; v < held; v++)
            row[v] = source[b->model->variables[v]];
        status = sme_moments_add(context, out->moments, row, 1);
    }
    if (status == SME_OK)
        status = sme_moments_finish(context, out->moments);
    if (status != SME_OK)
        return status;
    out->covariance = (sme_covariance){
        .source = wide ? &sme_rows_source : &sme_matrix_source,
        .p = from->p,
        .n = from->n,
        .f = from->n - from->centered,
        .values = wide ? rows : sme_moments_covariance(out->moments),
        .mean = from->centered ? sme_moments_mean(out->moments) : NULL,
        .correction = from->centered ? sme_moments_mean_correction(out->moments) : NULL,
        .places = b->places,
        .held = held};
    return SME_OK;
}

static sme_status keep_partials(sme_context *context, const sme_model *model, const double *k,
                                sme_replicate *out) {
    for (int e = model->p; e < model->entry_count; e++)
        if (!(k[model->rows[e]] > 0 && k[model->cols[e]] > 0))
            return SME_OK;
    out->count = model->entry_count - model->p;
    out->arena = sme_arena_open(context);
    out->partials = SME_ARRAY(&out->arena, sme_partial, out->count);
    if (!out->partials)
        return out->arena.status;
    for (int e = model->p; e < model->entry_count; e++) {
        int a = model->variables[model->rows[e]];
        int b = model->variables[model->cols[e]];
        double value = -k[e] / (sqrt(k[model->rows[e]]) * sqrt(k[model->cols[e]]));
        out->partials[e - model->p] = (sme_partial){sme_min(a, b), sme_max(a, b), value};
    }
    return SME_OK;
}

static sme_status estimate(sme_context *context, const bootstrap *b,
                           const sme_covariance *covariance, sme_replicate *out) {
    sme_outcome *outcome = NULL;
    sme_fit *fit = NULL;
    sme_status status =
        b->search ? sme_search_run(context, covariance, b->search, &outcome) : SME_OK;
    const sme_model *model = outcome ? outcome->model : b->model;
    if (status == SME_OK) {
        unsigned flags = b->search && sme_model_is_plain(model) ? 0 : b->flags;
        status = b->estimator(context, covariance, model, SME_AUTOMATIC,
                              flags | SME_SKIP_LIKELIHOOD, &fit);
    }
    if (fit)
        status = keep_partials(context, model, fit->concentration, out);
    sme_fit_free(fit);
    sme_outcome_free(outcome);
    return sme_excuse_no_estimate(status);
}

static sme_status run_replicate(sme_context *context, void *argument, size_t replicate,
                                size_t end) {
    (void)end;
    bootstrap *b = argument;
    bool quiet = sme_quieten(context);
    context->unexplained = true;
    resample data = {.arena = sme_arena_open(context)};
    sme_status status = draw(context, b, replicate, &data);
    if (status == SME_OK)
        status = estimate(context, b, &data.covariance, &b->replicates[replicate]);
    sme_moments_free(data.moments);
    sme_arena_close(&data.arena);
    context->quiet = quiet;
    size_t held = atomic_fetch_add(&b->partial_count, b->replicates[replicate].count);
    if (status == SME_OK)
        status =
            sme_require_memory(context, 2.0 * (double)held * sizeof(sme_partial), "The bootstrap");
    double done = atomic_fetch_add(&b->done, 1) + 1;
    return status == SME_OK ? sme_report(context, "resampling", done / b->from->replicates)
                            : status;
}

static sme_status run(sme_context *context, bootstrap *b, sme_stability **out) {
    const sme_resampling *from = b->from;
    *out = NULL;
    sme_status status = sme_covariance_require(context, &(sme_covariance){.p = from->p},
                                               b->model->p, b->model->variables);
    if (status != SME_OK)
        return status;
    sme_arena arena = sme_arena_open(context);
    b->places = SME_ZEROS(&arena, int, from->p);
    b->replicates = SME_ZEROS(&arena, sme_replicate, from->replicates);
    if (!b->replicates)
        return sme_arena_finish(&arena, arena.status);
    for (int v = 0; v < b->model->p; v++)
        b->places[b->model->variables[v]] = v;
    status = sme_parallel_steps(context, from->replicates, 1, run_replicate, b);
    if (status == SME_OK)
        status = sme_stability_of(context, from->p, from->replicates, b->replicates, out);
    for (int r = 0; r < from->replicates; r++)
        sme_arena_close(&b->replicates[r].arena);
    return sme_arena_finish(&arena, status);
}

sme_status sme_bootstrap_fit(sme_context *context, const sme_resampling *resampling,
                             const sme_model *model, sme_estimator estimator, unsigned flags,
                             sme_stability **out) {
    return run(
        context,
        &(bootstrap){.from = resampling, .model = model, .estimator = estimator, .flags = flags},
        out);
}

sme_status sme_bootstrap_search(sme_context *context, const sme_resampling *resampling,
                                const sme_search *search, sme_estimator estimator,
                                sme_stability **out) {
    return run(context,
               &(bootstrap){.from = resampling,
                            .model = search->start,
                            .search = search,
                            .estimator = estimator,
                            .flags = search->flags},
               out);
}
