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
    sme_draw draw;
    sme_status status = sme_draw_open(arena, r->population, &r->design, replicate, &draw);
    if (status == SME_OK)
        status =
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

static sme_status run_one(sme_context *context, const replicates *r, int replicate) {
    bool quiet = sme_quieten(context);
    sme_arena arena = sme_arena_open(context);
    sme_network network = {0};
    sme_status status = estimate(&arena, r, replicate, &network);
    if (status == SME_OK)
        status = r->collect(context, r->user, replicate, &network);
    sme_network_release(&network);
    context->quiet = quiet;
    return sme_arena_finish(&arena, status);
}

sme_status sme_run_replicate(sme_context *context, const sme_pipeline *pipeline,
                             const sme_population *population, sme_design design, int replicate,
                             sme_collect_fn collect, void *user) {
    return run_one(context, &(replicates){pipeline, population, design, collect, user, 0},
                   replicate);
}

sme_status sme_run_on_whole(sme_context *context, const sme_pipeline *pipeline,
                            sme_population *population, sme_collect_fn collect, void *user) {
    sme_design design = {.scheme = &sme_schemes[SME_SCHEME_WHOLE], .count = 1};
    sme_status status = sme_population_arrange(population, &design);
    if (status == SME_OK)
        status = sme_run_replicate(context, pipeline, population, design, 0, collect, user);
    return sme_excuse_no_estimate(status);
}

static sme_status run_in_loop(sme_context *context, void *argument, size_t replicate, size_t end) {
    (void)end;
    replicates *r = argument;
    context->unexplained = true;
    sme_status status = sme_excuse_no_estimate(run_one(context, r, (int)replicate));
    double done = atomic_fetch_add(&r->done, 1) + 1;
    return status == SME_OK ? sme_report(context, r->design.scheme->phase, done / r->design.count)
                            : status;
}

sme_status sme_run_replicates(sme_context *context, const sme_pipeline *pipeline,
                              sme_population *population, sme_design design, sme_collect_fn collect,
                              void *user) {
    replicates r = {pipeline, population, design, collect, user, 0};
    sme_status status = sme_population_arrange(population, &r.design);
    return status == SME_OK ? sme_parallel_steps(context, design.count, 1, run_in_loop, &r)
                            : status;
}
