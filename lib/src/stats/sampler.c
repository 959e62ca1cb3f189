#include "sme/sampler.h"

#include "core/parallel.h"
#include "core/random.h"
#include "linalg/sparse_cholesky.h"
#include "model/model.h"

#include <math.h>

struct sme_sampler {
    sme_arena arena;
    sme_symbolic symbolic;
    double *factor;
};

static sme_status check_diagonal(sme_context *context, const sme_model *model, const double *k) {
    for (int v = 0; v < model->p; v++)
        if (!(k[v] > 0)) {
            sme_fail(context, SME_INVALID_MODEL,
                     "K is not positive definite: a diagonal entry is missing or not positive.");
            sme_blame(context, model->variables[v]);
            return SME_INVALID_MODEL;
        }
    return SME_OK;
}

static sme_status factorise(sme_context *context, sme_sampler *s, const sme_model *model,
                            const double *theta) {
    double *k = SME_ARRAY(&s->arena, double, model->entry_count);
    s->factor = SME_ARRAY(&s->arena, double, s->symbolic.panel_size);
    if (!s->factor)
        return s->arena.status;
    sme_model_expand(model, theta, k);
    bool positive = false;
    sme_status status = check_diagonal(context, model, k);
    if (status == SME_OK)
        status = sme_sparse_cholesky_if_definite(context, &s->symbolic, k, s->factor, &positive);
    if (status == SME_OK && !positive)
        return sme_fail(
            context, SME_INVALID_MODEL,
            "K is not positive definite, so it is no distribution's. Raise its diagonal, "
            "or make the other entries smaller.");
    return status;
}

sme_status sme_sampler_new(sme_context *context, const sme_model *model, const double *theta,
                           sme_sampler **out) {
    sme_arena arena = sme_arena_open(context);
    sme_sampler *s = *out = SME_ZEROS(&arena, sme_sampler, 1);
    if (!s)
        return arena.status;
    s->arena = arena;
    sme_pattern pattern = {model->p, model->entry_count, model->rows, model->cols};
    sme_status status = sme_symbolic_analyse(context, pattern, 1, &s->symbolic);
    if (status == SME_OK)
        status = factorise(context, s, model, theta);
    if (status != SME_OK) {
        sme_sampler_free(s);
        *out = NULL;
    }
    return status;
}

void sme_sampler_free(sme_sampler *sampler) {
    if (!sampler)
        return;
    sme_symbolic_close(&sampler->symbolic);
    sme_arena_close(&sampler->arena);
}

size_t sme_sampler_memory(const sme_sampler *sampler) {
    return (size_t)(sampler->arena.bytes + sampler->symbolic.arena.bytes);
}

/* Marsaglia's polar method, two at a time. `out` has room for one more than `count`. */
static void draw_normals(sme_random *random, int count, double *out) {
    for (int i = 0; i < count;) {
        double x = 2 * sme_random_uniform(random) - 1;
        double y = 2 * sme_random_uniform(random) - 1;
        double square = x * x + y * y;
        if (square >= 1 || square == 0)
            continue;
        double scale = sqrt(-2 * log(square) / square);
        out[i++] = x * scale;
        out[i++] = y * scale;
    }
}

typedef struct {
    const sme_sampler *sampler;
    uint64_t seed;
    int64_t first;
    double *rows;
} drawing;

static sme_status draw_rows(sme_context *context, void *argument, size_t begin, size_t end) {
    const drawing *job = argument;
    const sme_symbolic *symbolic = &job->sampler->symbolic;
    sme_arena arena = sme_arena_open(context);
    double *noise = SME_ARRAY(&arena, double, symbolic->order + 1);
    for (size_t i = begin; noise && i < end; i++) {
        sme_random random = sme_random_stream(job->seed, job->first + i);
        draw_normals(&random, symbolic->order, noise);
        sme_sparse_solve_half(symbolic, job->sampler->factor, noise,
                              job->rows + i * symbolic->order);
    }
    return sme_arena_finish(&arena, arena.status);
}

sme_status sme_sampler_draw(sme_context *context, const sme_sampler *sampler, uint64_t seed,
                            int64_t first, size_t count, double *rows) {
    double row_work = 20.0 * sampler->symbolic.order + (double)sampler->symbolic.panel_size;
    return sme_parallel_steps(context, count, sme_grain(count, (double)count * row_work), draw_rows,
                              &(drawing){sampler, seed, first, rows});
}
