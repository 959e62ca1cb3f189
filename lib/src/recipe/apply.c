/* A resolved recipe, from rows to W: keep rows, transform, estimate the plain covariance, and then
 * derive from that what a search or a polychoric recipe needs. */
#include "recipe/prepared.h"
#include "recipe/uneven.h"
#include "stats/rows.h"

#include <math.h>
#include <string.h>

typedef struct {
    sme_prepared *out;
    const sme_prepared *near;
    sme_inspector *inspector;
} application;

static bool is_centered(const sme_recipe *recipe) {
    return !(recipe->flags & SME_UNCENTERED);
}

sme_status sme_transform_table(sme_context *context, const sme_recipe *resolved,
                               const sme_table *table, sme_ranks *ranks) {
    bool all = resolved->transform == SME_TRANSFORM_NONPARANORMAL;
    sme_status status =
        resolved->transform == SME_TRANSFORM_LOG ? sme_take_logarithms(context, table) : SME_OK;
    if (status == SME_OK && (all || resolved->ordinal))
        status = sme_rank_table(context, table, all, resolved->ordinal, ranks);
    return status;
}

static sme_status transform(sme_context *context, const application *job, const sme_table *table) {
    sme_status status = sme_transform_table(context, job->out->recipe, table, &job->out->ranks);
    job->out->n += table->n;
    if (status == SME_OK && job->inspector)
        status = sme_inspector_add(context, job->inspector, table->values, table->n);
    return status;
}

static sme_status add_block(sme_context *context, void *argument, sme_table *block) {
    const application *job = argument;
    sme_status status = transform(context, job, block);
    return status == SME_OK ? sme_moments_add(context, job->out->moments, block->values, block->n)
                            : status;
}

static sme_status finish_moments(sme_context *context, sme_prepared *out) {
    sme_status status = sme_moments_finish(context, out->moments);
    if (status == SME_OK) {
        memcpy(out->mean, sme_moments_mean(out->moments), out->p * sizeof(double));
        memcpy(out->mean + out->p, sme_moments_mean_correction(out->moments),
               out->p * sizeof(double));
    }
    return status;
}

static sme_status stream_rows(sme_context *context, application *job, const sme_rows *rows) {
    sme_prepared *out = job->out;
    sme_status status = sme_moments_new(context, out->p, out->recipe->flags, &out->moments);
    if (status == SME_OK)
        status = sme_visit_rows(context, rows, out->recipe->missing, add_block, job);
    return status == SME_OK ? finish_moments(context, out) : status;
}

static sme_status refuse_width(sme_context *context, const sme_prepared *out,
                               const sme_table *table) {
    sme_fail(context, SME_INVALID_DATA,
             "There are %d variables. EM, robust and polychoric estimates take up to %d, and need "
             "their whole covariance in memory. Choose fewer variables, or use Pearson's "
             "correlations of the complete rows.",
             out->p, SME_MOST_ESTIMATED);
    for (int j = 0; table->has_holes && j < out->p; j++) {
        int64_t i = 0;
        while (i < table->n && !isnan(table->values[i * out->p + j]))
            i++;
        if (i < table->n)
            sme_blame(context, j);
    }
    return SME_INVALID_DATA;
}

static sme_status estimate_plain(sme_context *context, const application *job,
                                 const sme_table *table) {
    sme_prepared *out = job->out;
    const sme_recipe *recipe = out->recipe;
    bool robust = recipe->correlation == SME_CORRELATION_ROBUST;
    if ((table->has_holes || recipe->correlation != SME_CORRELATION_PEARSON) &&
        (out->p > SME_MOST_ESTIMATED || recipe->flags & SME_MEANS_ONLY))
        return refuse_width(context, out, table);
    if (table->n - is_centered(recipe) >= 1 && (table->has_holes || robust)) {
        const sme_em *near = job->near && job->near->em.w ? &job->near->em : NULL;
        sme_status status = sme_run_em(
            context, table, (sme_em_options){is_centered(recipe), robust, near}, &out->em);
        if (status == SME_OK)
            memcpy(out->mean, out->em.mean, out->p * sizeof(double));
        return status;
    }
    sme_status status = sme_moments_new(context, out->p, recipe->flags, &out->moments);
    if (status == SME_OK)
        status = sme_moments_add(context, out->moments, table->values, table->n);
    return status == SME_OK ? finish_moments(context, out) : status;
}

static double plain_n(const sme_prepared *prepared) {
    return prepared->moments ? (double)prepared->n : prepared->em.effective_n;
}

static sme_status hold_rows(sme_context *context, const application *job, const sme_rows *rows) {
    sme_prepared *out = job->out;
    sme_arena arena = sme_arena_open(context);
    sme_table table;
    sme_status status = sme_read_table(&arena, rows, out->recipe->missing, &table);
    if (status == SME_OK)
        status = transform(context, job, &table);
    if (status == SME_OK)
        status = estimate_plain(context, job, &table);
    if (status == SME_OK && out->recipe->ordinal)
        status = sme_estimate_latent(context, &table, out->recipe->ordinal,
                                     sme_plain_covariance(out), plain_n(out), &out->latent);
    return sme_arena_finish(&arena, status);
}

/* However little is known, one degree of freedom is left, so that every formula is defined. */
static sme_covariance covariance_of(const sme_prepared *prepared, const double *w,
                                    double effective_n) {
    int64_t f = prepared->n - is_centered(prepared->recipe);
    return (sme_covariance){.source = &sme_matrix_source,
                            .p = prepared->p,
                            .n = prepared->n,
                            .f = f,
                            .values = w,
                            .held = prepared->p,
                            .shortfall =
                                fmin(fmax((double)prepared->n - effective_n, 0), (double)f - 1)};
}

static sme_status set_covariances(sme_context *context, sme_prepared *out) {
    const sme_latent *latent = out->latent.w ? &out->latent : NULL;
    const double *w = latent ? latent->w : sme_plain_covariance(out);
    out->covariance = covariance_of(out, w, latent ? latent->effective_n : plain_n(out));
    const double *selection = latent ? latent->selection : w;
    double selection_n = latent ? latent->selection_n : plain_n(out);
    sme_status status = SME_OK;
    if (out->em.w && sme_is_uneven(&out->em, out->p)) {
        out->arena.context = context;
        status = sme_even_out(&out->arena, &out->em, out->p, &selection, &selection_n);
    }
    out->selection = covariance_of(out, selection, selection_n);
    out->covariance.selection = selection != w ? &out->selection : NULL;
    return status;
}

sme_status sme_apply_inspected(sme_context *context, const sme_recipe *resolved,
                               const sme_rows *rows, const sme_prepared *near,
                               sme_inspector *inspector, sme_prepared **out) {
    *out = NULL;
    sme_arena arena = sme_arena_open(context);
    double *mean = SME_ZEROS(&arena, double, 2 * (size_t)rows->p);
    sme_prepared *prepared = SME_ARRAY(&arena, sme_prepared, 1);
    if (!prepared)
        return sme_arena_finish(&arena, arena.status);
    *prepared = (sme_prepared){.arena = arena, .p = rows->p, .mean = mean};
    application job = {prepared, near, inspector};
    bool streams =
        sme_recipe_is_columnwise(resolved) && resolved->transform != SME_TRANSFORM_NONPARANORMAL;
    sme_status status = sme_recipe_copy(context, resolved, rows->p, &prepared->recipe);
    if (status == SME_OK)
        status = streams ? stream_rows(context, &job, rows) : hold_rows(context, &job, rows);
    if (status == SME_OK)
        status = set_covariances(context, prepared);
    if (status == SME_OK)
        *out = prepared;
    else
        sme_prepared_free(prepared);
    return status;
}

sme_status sme_apply_recipe(sme_context *context, const sme_recipe *resolved, const sme_rows *rows,
                            const sme_prepared *near, sme_prepared **out) {
    return sme_apply_inspected(context, resolved, rows, near, NULL, out);
}
