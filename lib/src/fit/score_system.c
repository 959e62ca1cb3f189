#include "fit/score_system.h"

#include "core/parallel.h"
#include "fit/hub.h"

#include <math.h>

/* Past this, or a tenth of the memory limit, further hubs are multiplied by W itself. */
#define MOST_BYTES_FOR_HUBS 1e8

static void lay_out_blocks(sme_score_system *s) {
    const sme_stars *stars = &s->problem->stars;
    double work = 0;
    s->offsets[0] = 0;
    for (int v = 0; v < stars->p; v++) {
        size_t size = sme_star_size(stars, v);
        s->offsets[v + 1] = s->offsets[v] + (size <= SME_LARGEST_STORED_STAR ? size * size : 0);
        work += (double)(size * size);
    }
    s->grain = sme_grain(stars->p, work);
}

static void find_constants(sme_score_system *s) {
    const sme_model *model = s->problem->model;
    const double *deviations = s->problem->sample.deviations;
    for (int e = 0; e < model->entry_count; e++) {
        double a = deviations[model->rows[e]];
        double b = e < model->p ? 0 : deviations[model->cols[e]];
        for (int t = sme_first_term(model, e); t < sme_first_term(model, e + 1); t++) {
            double c = sme_coefficient(model, t);
            s->diagonal[model->parameters[t]] += c * c * (a * a + b * b);
            s->rhs[model->parameters[t]] += e < model->p ? c : 0;
        }
    }
}

static int source_count(const sme_model *model) {
    return model->term_start ? model->entry_count : model->dimension;
}

/* With a counting sort of the slots by source, so that threads can sum without sharing. */
static void find_sources(sme_score_system *s) {
    const sme_model *model = s->problem->model;
    const sme_stars *stars = &s->problem->stars;
    for (int slot = 0; slot < stars->slot_count; slot++) {
        int entry = stars->entries[slot];
        s->sources[slot] = model->term_start ? entry : model->parameters[entry];
        s->sum_start[s->sources[slot]]++;
    }
    for (int u = 0; u < source_count(model); u++)
        s->sum_start[u + 1] += s->sum_start[u];
    for (int slot = stars->slot_count - 1; slot >= 0; slot--)
        s->summed[--s->sum_start[s->sources[slot]]] = slot;
}

static sme_status factor_hubs(sme_arena *arena, sme_score_system *s) {
    const sme_stars *stars = &s->problem->stars;
    if (stars->largest > SME_LARGEST_STORED_STAR)
        s->hubs = SME_ZEROS(arena, sme_matrix, stars->p);
    double most =
        arena->bytes + fmin(MOST_BYTES_FOR_HUBS, (double)arena->context->memory_limit / 10);
    double rank = (double)s->problem->sample.covariance->f;
    for (int v = 0; s->hubs && v < stars->p; v++) {
        if (sme_star_is_stored(s, v) ||
            arena->bytes + rank * sme_star_size(stars, v) * sizeof(double) > most)
            continue;
        sme_status status = sme_factor_hub(arena, &s->problem->sample, sme_star_size(stars, v),
                                           stars->members + stars->start[v], &s->hubs[v]);
        if (status != SME_OK)
            return status;
    }
    return arena->status;
}

sme_status sme_score_system_open(sme_arena *arena, const sme_problem *problem,
                                 sme_score_system *system) {
    const sme_stars *stars = &problem->stars;
    *system =
        (sme_score_system){.problem = problem,
                           .offsets = SME_ARRAY(arena, size_t, stars->p + 1),
                           .rhs = SME_ZEROS(arena, double, problem->model->dimension),
                           .diagonal = SME_ZEROS(arena, double, problem->model->dimension),
                           .sources = SME_ARRAY(arena, int, stars->slot_count),
                           .sum_start = SME_ZEROS(arena, int, source_count(problem->model) + 1),
                           .summed = SME_ARRAY(arena, int, stars->slot_count),
                           .x = SME_ARRAY(arena, double, stars->slot_count),
                           .y = SME_ARRAY(arena, double, stars->slot_count),
                           .entries = SME_ARRAY(arena, double, problem->model->entry_count)};
    if (arena->status != SME_OK)
        return arena->status;
    lay_out_blocks(system);
    find_constants(system);
    find_sources(system);
    system->blocks = SME_ARRAY(arena, double, system->offsets[stars->p]);
    sme_status status = system->blocks ? factor_hubs(arena, system) : arena->status;
    if (status != SME_OK)
        return status;
    sme_blocks blocks = {stars->p, stars->start, stars->members, system->offsets, NULL};
    return sme_sample_blocks(arena->context, &problem->sample, blocks, system->blocks);
}

/* y = block * values[sources]. With a constant size it unrolls into registers. */
static inline __attribute__((always_inline)) void
multiply_block(int size, const double *restrict block, const int *restrict sources,
               const double *restrict values, double *restrict y) {
    double sum[SME_LARGEST_STORED_STAR];
    for (int i = 0; i < size; i++)
        sum[i] = block[i] * values[sources[0]];
    for (int j = 1; j < size; j++)
        for (int i = 0; i < size; i++)
            sum[i] += block[j * size + i] * values[sources[j]];
    for (int i = 0; i < size; i++)
        y[i] = sum[i];
}

static inline void multiply_stored(int size, const double *block, const int *sources,
                                   const double *values, double *y) {
    if (size == 5)
        multiply_block(5, block, sources, values, y);
    else if (size == 4)
        multiply_block(4, block, sources, values, y);
    else if (size == 3)
        multiply_block(3, block, sources, values, y);
    else if (size == 6)
        multiply_block(6, block, sources, values, y);
    else if (size == 2)
        multiply_block(2, block, sources, values, y);
    else
        multiply_block(size, block, sources, values, y);
}

typedef struct {
    const sme_score_system *system;
    const double *values;
    double *sums;
} product;

static sme_status multiply_stars(sme_context *context, void *argument, size_t begin, size_t end) {
    const product *job = argument;
    const sme_score_system *s = job->system;
    const sme_stars *stars = &s->problem->stars;
    sme_status status = SME_OK;
    for (int v = (int)begin; v < (int)end && status == SME_OK; v++) {
        int first = stars->start[v];
        int size = sme_star_size(stars, v);
        if (size <= SME_LARGEST_STORED_STAR) {
            multiply_stored(size, s->blocks + s->offsets[v], s->sources + first, job->values,
                            s->y + first);
            continue;
        }
        for (int slot = first; slot < first + size; slot++)
            s->x[slot] = job->values[s->sources[slot]];
        if (s->hubs[v].data) {
            sme_multiply_hub(s->hubs[v], s->x + first, s->y + first);
            status = sme_poll(context);
            continue;
        }
        status = sme_sample_multiply(context, &s->problem->sample,
                                     (sme_subset){size, stars->members + first, NULL}, s->x + first,
                                     s->y + first);
    }
    return status;
}

static void sum_slots(void *argument, size_t begin, size_t end) {
    const product *job = argument;
    const int *start = job->system->sum_start;
    const int *summed = job->system->summed;
    const double *y = job->system->y;
    for (size_t u = begin; u < end; u++) {
        int i = start[u];
        double sum = y[summed[i++]]; /* every source has a slot, and most have one or two */
        if (i < start[u + 1])
            sum += y[summed[i++]];
        for (; i < start[u + 1]; i++)
            sum += y[summed[i]];
        job->sums[u] = sum;
    }
}

sme_status sme_score_multiply(sme_context *context, void *self, const double *theta, double *y) {
    sme_score_system *s = self;
    const sme_model *model = s->problem->model;
    if (model->term_start)
        sme_model_expand(model, theta, s->entries);
    product job = model->term_start ? (product){s, s->entries, s->entries} : (product){s, theta, y};
    sme_status status = sme_parallel_steps(context, model->p, s->grain, multiply_stars, &job);
    if (status != SME_OK)
        return status;
    size_t grain = sme_grain(source_count(model), 4.0 * s->problem->stars.slot_count);
    sme_parallel(context, source_count(model), grain, sum_slots, &job);
    if (!model->term_start)
        return SME_OK;
    for (int e = model->p; e < model->entry_count; e++)
        s->entries[e] /= 2;
    sme_model_traces(model, s->entries, y);
    return SME_OK;
}

/* |(WK)_av| <= s_a sum_k s_k |K_kv|, where s holds the standard deviations. */
void sme_score_bounds(sme_score_system *system, const double *theta, double *bounds) {
    const sme_model *model = system->problem->model;
    const sme_stars *stars = &system->problem->stars;
    const double *s = system->problem->sample.deviations;
    double *entries = system->entries;
    double *column = system->x;
    sme_model_expand(model, theta, entries);
    for (int v = 0; v < model->p; v++) {
        double sum = 0;
        for (int slot = stars->start[v]; slot < stars->start[v + 1]; slot++)
            sum += s[stars->members[slot]] * fabs(entries[stars->entries[slot]]);
        column[v] = sum;
    }
    for (int e = 0; e < model->entry_count; e++) {
        int a = model->rows[e];
        int b = model->cols[e];
        entries[e] = (s[a] * column[b] + s[b] * column[a]) / 2;
    }
    sme_model_absolute_traces(model, entries, bounds);
    for (int u = 0; u < model->dimension; u++)
        bounds[u] += fabs(system->rhs[u]);
}
