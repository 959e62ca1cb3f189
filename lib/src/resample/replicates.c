#include "resample/replicates.h"

#include "core/parallel.h"
#include "fit/problem.h"

#include <stdatomic.h>

/* Past this many variables, a fit is quicker from a copy of the rows than from all of W. */
enum {
    LARGEST_MATRIX = 500,
    MOST_ROWS_PER_VARIABLE = 16, /* beyond which that copy takes too much memory */
};

typedef struct {
    const sme_pipeline *pipeline;
    const sme_population *population;
    sme_design design;
    sme_collect_fn collect;
    void *user;
    atomic_int done;
} replicates;

static bool is_wide(const replicates *r) {
    const sme_population *from = r->population;
    return !sme_pipeline_reads_matrix(r->pipeline) && sme_recipe_is_columnwise(from->recipe) &&
           from->held > LARGEST_MATRIX && from->n <= MOST_ROWS_PER_VARIABLE * (int64_t)from->held;
}

/* A covariance that reads a copy of the draw's rows, on the scale that the recipe put them on. */
static sme_status read_from_rows(sme_arena *arena, sme_draw *draw, const sme_prepared *prepared,
                                 sme_covariance *out) {
    sme_rows rows = sme_draw_rows(draw);
    double *copy = SME_ARRAY(arena, double, sme_area(rows.n, rows.p));
    if (!copy)
        return arena->status;
    if (!rows.read(rows.user, 0, (int)rows.n, copy))
        return sme_draw_check(arena->context, draw,
                              sme_fail(arena->context, SME_STOPPED, "The rows could not be read."));
    bool centered = !(draw->population->recipe->flags & SME_UNCENTERED);
    const double *mean = sme_prepared_mean(prepared);
    *out = (sme_covariance){.source = &sme_rows_source,
                            .n = rows.n,
                            .f = rows.n - centered,
                            .values = copy,
                            .mean = centered ? mean : NULL,
                            .correction = centered ? mean + rows.p : NULL,
                            .held = rows.p};
    return sme_prepared_transform(arena->context, prepared, copy, rows.n);
}

static sme_status estimate(sme_arena *arena, const replicates *r, int replicate,
                           sme_network *network) {
    sme_context *context = arena->context;
    sme_draw draw = {r->population, &r->design, replicate, false};
    sme_status status =
        sme_draw_prepare(context, &draw, is_wide(r) ? SME_MEANS_ONLY : 0, &network->prepared);
    if (status == SME_INVALID_DATA && !sme_recipe_is_additive(r->population->recipe))
        return SME_NOT_ESTIMABLE; /* this draw is at fault, and not the rows */
    if (status != SME_OK)
        return status;
    sme_covariance covariance = {0};
    if (is_wide(r))
        status = read_from_rows(arena, &draw, network->prepared, &covariance);
    else
        covariance = *sme_prepared_covariance(network->prepared);
    covariance.p = r->population->p;
    covariance.places = r->population->places;
    return status == SME_OK ? sme_pipeline_estimate(context, r->pipeline, &covariance,
                                                    SME_SKIP_LIKELIHOOD, network)
                            : status;
}

static sme_status run_replicate(sme_context *context, void *argument, size_t replicate,
                                size_t end) {
    (void)end;
    replicates *r = argument;
    bool quiet = sme_quieten(context);
    context->unexplained = true;
    sme_arena arena = sme_arena_open(context);
    sme_network network = {0};
    sme_status status = estimate(&arena, r, (int)replicate, &network);
    status = status == SME_OK ? r->collect(context, r->user, (int)replicate, &network)
                              : sme_excuse_no_estimate(status);
    sme_network_release(&network);
    sme_arena_close(&arena);
    context->quiet = quiet;
    double done = atomic_fetch_add(&r->done, 1) + 1;
    return status == SME_OK ? sme_report(context, r->design.scheme->phase, done / r->design.count)
                            : status;
}

sme_status sme_run_replicates(sme_context *context, const sme_pipeline *pipeline,
                              sme_population *population, sme_design design, sme_collect_fn collect,
                              void *user) {
    if (population->n < 2 - (population->recipe->flags & SME_UNCENTERED ? 1 : 0))
        return sme_fail(context, SME_INVALID_DATA, "The recipe leaves too few rows to resample.");
    replicates r = {pipeline, population, design, collect, user, 0};
    sme_status status = sme_population_arrange(population, &r.design);
    return status == SME_OK ? sme_parallel_steps(context, design.count, 1, run_replicate, &r)
                            : status;
}
