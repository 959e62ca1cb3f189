/* The bootstrap keeps each replicate's partial correlations. */
#include "fit/problem.h"
#include "linalg/dense.h"
#include "model/builder.h"
#include "resample/replicates.h"
#include "resample/stability.h"
#include "search/run.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

/* The failed replicates that are run again for their causes. A variable behind a fifth of the
 * failures is then named 99 times in 100. */
enum {
    MOST_EXPLAINED = 20
};

static const sme_scheme_name schemes[] = {
    [SME_RESAMPLE_ROWS] = SME_SCHEME_ROWS,
    [SME_RESAMPLE_HALVES] = SME_SCHEME_HALVES,
};

struct sme_resampling {
    sme_rows rows;
    sme_recipe plain; /* for the calls that take no pipeline */
    int count;
    uint64_t seed;
    sme_resampling_scheme scheme;
};

static sme_status create(sme_context *context, sme_rows rows, bool centered, int replicates,
                         uint64_t seed, sme_resampling **out) {
    *out = NULL;
    if (rows.p < 1 || rows.n < 1 || (!rows.values && !rows.read) || replicates < 1)
        return sme_fail(context, SME_INVALID_ARGUMENT, "A bootstrap needs rows and a replicate.");
    *out = malloc(sizeof **out);
    if (!*out)
        return sme_fail(context, SME_OUT_OF_MEMORY, "There is no memory for a bootstrap.");
    **out = (sme_resampling){rows, sme_plain_recipe(centered), replicates, seed,
                             SME_RESAMPLE_AUTOMATIC};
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

sme_status sme_resampling_set_scheme(sme_context *context, sme_resampling *resampling,
                                     sme_resampling_scheme scheme) {
    if ((size_t)scheme >= sizeof schemes / sizeof *schemes)
        return sme_fail(context, SME_INVALID_ARGUMENT, "The scheme of resampling is not known.");
    resampling->scheme = scheme;
    return SME_OK;
}

typedef struct {
    sme_population from;
    sme_design design;
    sme_pipeline pipeline; /* for a replicate */
    sme_search search;     /* likewise */
    /* Under a search that is blind to chance: the least statistic of an edge that counts, and the
     * edges that count anyway, since they were given. */
    double least_statistic;
    sme_builder *given;
    sme_replicate *replicates;
    atomic_size_t partial_count;
} bootstrap;

static double count_pairs(const sme_model *model) {
    return model->p * (model->p - 1.0) / 2;
}

static sme_status require_partials(sme_context *context, const sme_network *network) {
    const sme_model *model = network->model;
    for (int e = model->p; e < model->entry_count; e++) {
        int v = network->fit->concentration[model->rows[e]] > 0 ? model->cols[e] : model->rows[e];
        if (network->fit->concentration[v] > 0)
            continue;
        sme_refuse(context, SME_NO_CAUSE,
                   "A diagonal entry of the score matching estimate is not positive, so there are "
                   "no partial correlations. Use the MLE.");
        sme_blame(context, model->variables[v]);
        return SME_NOT_ESTIMABLE;
    }
    return SME_OK;
}

static sme_status is_beyond_chance(sme_context *context, const bootstrap *b,
                                   const sme_network *network, int edge, bool *beyond) {
    const sme_model *model = network->model;
    const sme_covariance *covariance = sme_covariance_for_selection(&network->covariance);
    int ends[] = {model->variables[model->rows[edge]], model->variables[model->cols[edge]]};
    double w[4] = {0};
    sme_status status = sme_covariance_block(context, covariance, 2, ends, w);
    double squared = w[1] / w[0] * (w[1] / w[3]);
    double freedom = sme_effective_f(covariance) - 1.5; /* with Bartlett's correction */
    *beyond = squared > -expm1(-b->least_statistic / freedom) ||
              sme_builder_find_edge(b->given, model->rows[edge], model->cols[edge]);
    return status;
}

/* The penalty is a charge on -2 log L, divided by n, where it is on correlations and on edges. */
static double charge_of(const sme_search *search, const sme_network *network) {
    unsigned traits = search ? sme_search_method_traits(search->method) : 0;
    if (!search || traits & SME_FINDS_CLASSES ||
        !(traits & SME_IGNORES_UNITS || search->flags & SME_STANDARDIZE))
        return NAN;
    return sme_outcome_penalty(network->outcome) *
           sme_covariance_effective_n(sme_covariance_for_selection(&network->covariance));
}

static sme_status keep_partials(sme_context *context, void *user, int replicate,
                                const sme_network *network) {
    bootstrap *b = user;
    const sme_model *model = network->model;
    const double *k = network->fit->concentration;
    sme_status status = require_partials(context, network);
    if (status != SME_OK)
        return status;
    sme_replicate *out = &b->replicates[replicate];
    out->approximate = network->fit->approximate;
    out->charge = b->given ? b->least_statistic : charge_of(b->pipeline.search, network);
    out->arena = sme_arena_open(context);
    out->partials = SME_ARRAY(&out->arena, sme_partial, model->entry_count - model->p);
    if (!out->partials)
        return out->arena.status;
    for (int e = model->p; e < model->entry_count && status == SME_OK; e++) {
        int from = model->variables[model->rows[e]];
        int to = model->variables[model->cols[e]];
        double value = sme_partial_correlation(k[e], k[model->rows[e]], k[model->cols[e]]);
        bool counts = true;
        if (b->given)
            status = is_beyond_chance(context, b, network, e, &counts);
        if (counts)
            out->partials[out->count++] =
                (sme_partial){sme_min(from, to), sme_max(from, to), value};
    }
    size_t held = atomic_fetch_add(&b->partial_count, out->count);
    return status == SME_OK ? sme_require_memory(context, 2.0 * (double)held * sizeof(sme_partial),
                                                 "The bootstrap")
                            : status;
}

/* A pair's z on a half sample is about z / sqrt(2) + N(0, 1/2), where z is that on all the rows. So
 * it passes the charge c in most replicates if z^2 > 2c, which has the chance erfc(sqrt(c)). With c
 * the logarithm of the number of pairs, fewer than half a pair is expected to. */
static sme_status adapt_to_halves(sme_context *context, bootstrap *b) {
    const sme_search *search = b->pipeline.search;
    int64_t size = b->design.scheme->size(&b->design, 0);
    if (size < 2)
        return sme_fail(context, SME_INVALID_DATA, "Half samples need at least 4 rows.");
    if (!search)
        return SME_OK;
    b->search = sme_search_on_share(search, (double)size / (double)b->from.n);
    b->pipeline.search = &b->search;
    if (sme_search_method_traits(search->method) & SME_CHARGES_LIKELIHOOD ||
        !isnan(search->penalty))
        return SME_OK;
    b->least_statistic = log(fmax(1, count_pairs(search->start)));
    return sme_search_build_first(context, search, &b->given);
}

static double count_chance_edges(const bootstrap *b, int used) {
    double charges = 0;
    for (int r = 0; r < b->design.count; r++)
        charges += b->replicates[r].charge;
    return used > 0 ? count_pairs(b->pipeline.model) * erfc(sqrt(charges / used)) : NAN;
}

/* The loop does not diagnose its failures, which would be slow, so the first few are run again. */
static sme_status explain_failures(sme_context *context, bootstrap *b, sme_failure *failure) {
    for (int r = 0, explained = 0; r < b->design.count && explained < MOST_EXPLAINED; r++) {
        if (b->replicates[r].partials)
            continue;
        sme_status status =
            sme_run_replicate(context, &b->pipeline, &b->from, b->design, r, keep_partials, b);
        if (sme_excuse_no_estimate(status) != SME_OK)
            return status;
        if (explained++ == 0) {
            failure->status = status;
            failure->cause = context->cause;
            memcpy(failure->message, context->message, sizeof failure->message);
        }
        for (int k = 0; k < context->variable_count; k++)
            failure->involved[context->variables[k]] = true;
    }
    return SME_OK;
}

static sme_status resample(sme_context *context, bootstrap *b, sme_resampling_scheme scheme,
                           sme_stability **out) {
    int count = b->design.count;
    b->replicates = SME_ZEROS(&b->from.arena, sme_replicate, count);
    if (!b->replicates)
        return b->from.arena.status;
    bool halves = scheme == SME_RESAMPLE_HALVES;
    sme_replicate whole = {0};
    sme_status status = sme_population_arrange(&b->from, &b->design);
    if (status == SME_OK)
        status = sme_run_on_whole(context, &b->pipeline, &b->from, keep_partials,
                                  &(bootstrap){.pipeline = b->pipeline, .replicates = &whole});
    if (status == SME_OK && halves)
        status = adapt_to_halves(context, b);
    if (status == SME_OK)
        status = sme_run_replicates(context, &b->pipeline, &b->from, b->design, keep_partials, b);
    if (status == SME_OK)
        status = sme_stability_of(context, b->from.p, count, b->replicates, &whole, out);
    if (*out) {
        (*out)->scheme = scheme;
        (*out)->chance_edges = halves ? count_chance_edges(b, (*out)->succeeded) : NAN;
        status = explain_failures(context, b, &(*out)->failure);
    }
    for (int r = 0; r < count; r++)
        sme_arena_close(&b->replicates[r].arena);
    return sme_arena_finish(&whole.arena, status);
}

sme_status sme_bootstrap(sme_context *context, const sme_resampling *resampling,
                         const sme_pipeline *pipeline, sme_stability **out) {
    *out = NULL;
    sme_resampling_scheme scheme = resampling->scheme;
    if (scheme == SME_RESAMPLE_AUTOMATIC)
        scheme = pipeline->search ? SME_RESAMPLE_HALVES : SME_RESAMPLE_ROWS;
    bootstrap b = {.design = {.scheme = &sme_schemes[schemes[scheme]],
                              .count = resampling->count,
                              .seed = resampling->seed},
                   .pipeline = *pipeline};
    sme_status status =
        sme_population_open(context, pipeline->recipe, &resampling->rows, pipeline->model, &b.from);
    if (status == SME_OK)
        status = resample(context, &b, scheme, out);
    sme_builder_free(b.given);
    sme_population_close(&b.from);
    if (status != SME_OK) {
        sme_stability_free(*out);
        *out = NULL;
    }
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
