#include "search/wide.h"

#include "core/compare.h"
#include "core/parallel.h"

#include <math.h>
#include <string.h>

enum {
    TILE = 768,   /* vertices; a tile of their correlations takes 2.25 MiB */
    STRIP = 64,   /* vertices whose columns are copied out of the rows together */
    SCANNED = 32, /* correlations that are held against their bars at once */
};

double sme_wide_memory(double p, double n) {
    const double threads = 4; /* more ask for their tiles as they need them */
    return p * (n * (sizeof(double) + sizeof(float)) +
                2.0 * SME_CANDIDATES * sizeof(sme_candidate)) +
           threads * TILE * TILE * sizeof(float);
}

typedef struct {
    const sme_wide *wide;
    sme_vector_fn make_vector;
    const void *user;
    float *vectors; /* of length 1 */
    sme_candidate *lists;
    float *bars; /* the size that a vertex's next candidate must reach */
    int blocks, round;
} pass;

static sme_status make_vectors(sme_context *context, void *argument, size_t begin, size_t end) {
    const pass *job = argument;
    int n = job->wide->n;
    sme_arena arena = sme_arena_open(context);
    double *vector = SME_ARRAY(&arena, double, n);
    for (size_t v = begin; vector && v < end; v++) {
        memcpy(vector, sme_wide_column(job->wide, (int)v), n * sizeof *vector);
        if (job->make_vector)
            job->make_vector(job->user, (int)v, vector);
        double length = sqrt(sme_ddot(n, vector, vector));
        for (int i = 0; i < n; i++)
            job->vectors[v * n + i] = length > 0 ? (float)(vector[i] / length) : 0;
    }
    return sme_arena_finish(&arena, arena.status);
}

/* Ties go to the lower vertex, so a list does not depend on the order of the offers. */
static void offer(const pass *job, int a, sme_candidate offered) {
    sme_candidate *list = job->lists + sme_area(a, SME_CANDIDATES);
    for (int k = 0; k < SME_CANDIDATES && offered.size >= job->bars[a]; k++)
        if (offered.size > list[k].size ||
            (offered.size == list[k].size && offered.vertex < list[k].vertex)) {
            memmove(list + k + 1, list + k, (SME_CANDIDATES - k - 1) * sizeof *list);
            list[k] = offered;
            job->bars[a] = fmaxf(job->bars[a], list[SME_CANDIDATES - 1].size);
            return;
        }
}

/* Offers the correlations of b with the vertices from `first` on. Few reach a bar, so they are
 * first tested in runs, which the compiler vectorises. */
static void offer_column(const pass *job, int b, int first, int count, const float *correlations) {
    for (int from = 0; from < count; from += SCANNED) {
        int to = sme_min(from + SCANNED, count);
        const float *bars = job->bars + first;
        float own_bar = job->bars[b];
        int reaching = 0;
        for (int i = from; i < to; i++)
            reaching |= (fabsf(correlations[i]) >= bars[i]) | (fabsf(correlations[i]) >= own_bar);
        for (int i = from; reaching && i < to; i++) {
            offer(job, first + i, (sme_candidate){fabsf(correlations[i]), b});
            offer(job, b, (sme_candidate){fabsf(correlations[i]), first + i});
        }
    }
}

/* In round r, block I meets the block J with I + J = r, modulo their number. So over the rounds
 * each pair meets once, and within a round no two tiles share a vertex, or need a lock. */
static sme_status correlate_tile(sme_context *context, void *argument, size_t block, size_t end) {
    (void)end;
    const pass *job = argument;
    int first = (int)block * TILE;
    int second = (job->round + job->blocks - (int)block) % job->blocks * TILE;
    if (first > second)
        return SME_OK;
    int n = job->wide->n;
    int rows = sme_min(TILE, job->wide->p - first);
    int cols = sme_min(TILE, job->wide->p - second);
    sme_arena arena = sme_arena_open(context);
    float *tile = SME_ARRAY(&arena, float, sme_area(rows, cols));
    if (!tile)
        return arena.status;
    sme_float_products(rows, cols, n, job->vectors + sme_area(first, n),
                       job->vectors + sme_area(second, n), tile);
    for (int j = 0; j < cols; j++)
        offer_column(job, second + j, first, first == second ? j : rows, tile + sme_area(j, rows));
    return sme_arena_finish(&arena, SME_OK);
}

static sme_status run_pass(sme_context *context, pass job, double least) {
    int p = job.wide->p;
    sme_arena arena = sme_arena_open(context);
    job.vectors = SME_ARRAY(&arena, float, sme_area(p, job.wide->n));
    job.bars = SME_ARRAY(&arena, float, p);
    if (!job.bars)
        return sme_arena_finish(&arena, arena.status);
    for (size_t k = 0; k < sme_area(p, SME_CANDIDATES); k++)
        job.lists[k] = (sme_candidate){0, -1};
    for (int v = 0; v < p; v++)
        job.bars[v] = (float)least;
    sme_status status = sme_parallel_steps(context, p, TILE, make_vectors, &job);
    job.blocks = (p + TILE - 1) / TILE;
    for (job.round = 0; job.round < job.blocks && status == SME_OK; job.round++) {
        status = sme_report(context, "candidates", (double)job.round / job.blocks);
        if (status == SME_OK)
            status = sme_parallel_steps(context, job.blocks, 1, correlate_tile, &job);
    }
    return sme_arena_finish(&arena, status);
}

sme_status sme_wide_pass(sme_context *context, const sme_wide *wide, double least,
                         sme_vector_fn make_vector, const void *user) {
    pass job = {.wide = wide, .make_vector = make_vector, .user = user, .lists = wide->residual};
    return run_pass(context, job, least);
}

typedef struct {
    const sme_sample *sample;
    const sme_wide *wide;
} transposition;

static sme_status copy_columns(sme_context *context, void *argument, size_t begin, size_t end) {
    (void)context;
    const transposition *job = argument;
    const sme_covariance *c = job->sample->covariance;
    double scale = 1 / sqrt((double)c->f);
    for (int64_t i = 0; i < c->n; i++)
        for (size_t v = begin; v < end; v++) {
            int place = job->sample->places[v];
            double centred = c->values[i * c->held + place] - (c->mean ? c->mean[place] : 0);
            job->wide->columns[v * c->n + i] =
                scale * (centred - (c->correction ? c->correction[place] : 0));
        }
    return SME_OK;
}

sme_status sme_wide_open(sme_arena *arena, const sme_sample *sample, double least, sme_wide *wide) {
    *wide = (sme_wide){.p = sample->p, .n = (int)sample->covariance->n};
    wide->columns = SME_ARRAY(arena, double, sme_area(wide->p, wide->n));
    wide->marginal = SME_ARRAY(arena, sme_candidate, sme_area(wide->p, SME_CANDIDATES));
    wide->residual = SME_ARRAY(arena, sme_candidate, sme_area(wide->p, SME_CANDIDATES));
    if (!wide->residual)
        return arena->status;
    for (size_t k = 0; k < sme_area(wide->p, SME_CANDIDATES); k++)
        wide->residual[k] = (sme_candidate){0, -1};
    sme_status status = sme_parallel_steps(arena->context, wide->p, STRIP, copy_columns,
                                           &(transposition){sample, wide});
    return status == SME_OK
               ? run_pass(arena->context, (pass){.wide = wide, .lists = wide->marginal}, least)
               : status;
}
