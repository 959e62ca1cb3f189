/* M is singular just when some K != 0 in the model has WK = 0. Where W is positive definite on the
 * entries of a star that may still be nonzero in such a K, they are all zero. That shrinks the
 * neighbours' stars, and so on. Only the parameters that outlast this peeling need a rank test. */
#include "fit/uniqueness.h"

#include "core/parallel.h"
#include "fit/diagnosis.h"

#include <inttypes.h>
#include <string.h>

enum {
    MAX_ROUNDS = 32,
    LARGEST_PEELED = 4096,
};

sme_status sme_require_enough_rows(sme_context *context, const sme_problem *problem) {
    const sme_covariance *covariance = problem->sample.covariance;
    int64_t p = problem->model->p;
    int64_t f = covariance->f;
    if (f >= p || problem->model->dimension <= f * (2 * p - f + 1) / 2)
        return SME_OK;
    int64_t needed = f;
    while (problem->model->dimension > needed * (2 * p - needed + 1) / 2)
        needed++;
    sme_fail(context, SME_NOT_ESTIMABLE,
             "There are too few rows: %d parameters on %" PRId64 " variables need at least %" PRId64
             ", and the data have %" PRId64 ". Add rows, or use fewer edges or more symmetries.",
             problem->model->dimension, p, needed + covariance->n - f, covariance->n);
    for (int v = 0; v < p; v++)
        sme_blame(context, problem->sample.variables[v]);
    return SME_NOT_ESTIMABLE;
}

sme_status sme_factor_scores(sme_context *context, sme_score_system *system, int order,
                             const int *unknown_of, sme_system *matrix) {
    bool nonsingular = false;
    sme_status status = sme_score_assemble(context, system, order, unknown_of, matrix);
    if (status == SME_OK)
        status = sme_system_factor(context, matrix, -SME_SINGULAR, &nonsingular);
    if (status == SME_OK && !nonsingular)
        return sme_refuse_singular_scores(context, system->problem, unknown_of, matrix);
    return status;
}

typedef struct {
    sme_score_system *system;
    bool *cleared;   /* stars whose entries are all known to be zero */
    bool *zero;      /* entries known to be zero */
    int *unknown_of; /* negative for parameters known to be zero */
    int *queue;      /* a ring of stars to test again */
    bool *queued;
    int head, waiting;
    int *members;
} peeling;

static void test_whole_stars(void *argument, size_t begin, size_t end) {
    const peeling *peel = argument;
    const sme_score_system *s = peel->system;
    double copy[SME_LARGEST_STORED_STAR * SME_LARGEST_STORED_STAR];
    for (int v = (int)begin; v < (int)end; v++) {
        int size = sme_star_size(&s->problem->stars, v);
        if (!sme_star_is_stored(s, v) || size > s->problem->sample.covariance->f)
            continue;
        memcpy(copy, s->blocks + s->offsets[v], (size_t)size * size * sizeof *copy);
        peel->cleared[v] = sme_is_small_definite(sme_matrix_of(copy, size, size), SME_SINGULAR);
    }
}

static void enqueue(peeling *peel, int v) {
    if (peel->cleared[v] || peel->queued[v])
        return;
    peel->queued[v] = true;
    peel->queue[(peel->head + peel->waiting++) % peel->system->problem->model->p] = v;
}

static void set_zero(peeling *peel, int entry) {
    if (peel->zero[entry])
        return;
    peel->zero[entry] = true;
    enqueue(peel, peel->system->problem->model->rows[entry]);
    enqueue(peel, peel->system->problem->model->cols[entry]);
}

static sme_status test_rest_of_star(sme_context *context, peeling *peel, int v) {
    const sme_problem *problem = peel->system->problem;
    const sme_stars *stars = &problem->stars;
    int size = 0;
    int64_t rank = problem->sample.covariance->f;
    for (int slot = stars->start[v]; slot < stars->start[v + 1] && size <= rank; slot++)
        if (!peel->zero[stars->entries[slot]])
            peel->members[size++] = stars->members[slot];
    if (size == 0 || size > rank || size > LARGEST_PEELED)
        return SME_OK;

    sme_arena arena = sme_arena_open(context);
    sme_matrix block = sme_matrix_of(SME_ARRAY(&arena, double, sme_area(size, size)), size, size);
    sme_status status = block.data ? sme_poll(context) : arena.status;
    if (status == SME_OK)
        status = sme_sample_block(context, &problem->sample, size, peel->members, block.data);
    if (status == SME_OK)
        status = sme_is_definite(context, block, SME_SINGULAR, &peel->cleared[v]);
    for (int slot = stars->start[v]; peel->cleared[v] && slot < stars->start[v + 1]; slot++)
        set_zero(peel, stars->entries[slot]);
    return sme_arena_finish(&arena, status);
}

/* Returns how many of an entry's parameters may be nonzero, and one of them. */
static int count_live_terms(const peeling *peel, int entry, int *parameter) {
    const sme_model *model = peel->system->problem->model;
    int count = 0;
    for (int t = sme_first_term(model, entry); t < sme_first_term(model, entry + 1); t++)
        if (peel->unknown_of[model->parameters[t]] >= 0) {
            *parameter = model->parameters[t];
            count++;
        }
    return count;
}

/* A zero entry with one live parameter makes that zero, and with it the rest of its class. */
static void spread_through_parameters(peeling *peel) {
    int count = peel->system->problem->model->entry_count;
    int parameter = 0;
    for (int e = 0; e < count; e++)
        if (peel->zero[e] && count_live_terms(peel, e, &parameter) == 1)
            peel->unknown_of[parameter] = -1;
    for (int e = 0; e < count; e++)
        if (!peel->zero[e] && count_live_terms(peel, e, &parameter) == 0)
            set_zero(peel, e);
}

static sme_status peel_stars(sme_context *context, peeling *peel) {
    const sme_model *model = peel->system->problem->model;
    for (int e = 0; e < model->entry_count; e++)
        peel->zero[e] = peel->cleared[model->rows[e]] || peel->cleared[model->cols[e]];
    for (int v = 0; v < model->p; v++)
        enqueue(peel, v);
    sme_status status = SME_OK;
    for (int round = 0; round < MAX_ROUNDS && peel->waiting > 0; round++) {
        while (peel->waiting > 0 && status == SME_OK) {
            int v = peel->queue[peel->head];
            peel->head = (peel->head + 1) % model->p;
            peel->waiting--;
            peel->queued[v] = false;
            status = test_rest_of_star(context, peel, v);
        }
        if (status != SME_OK)
            break;
        spread_through_parameters(peel);
    }
    return status;
}

static sme_status test_core(sme_context *context, const peeling *peel) {
    const sme_model *model = peel->system->problem->model;
    if (!memchr(peel->zero, false, model->entry_count))
        return SME_OK; /* K = 0, and the basis is independent */
    int order = 0;
    for (int u = 0; u < model->dimension; u++)
        if (peel->unknown_of[u] >= 0)
            peel->unknown_of[u] = order++;
    if (order == 0)
        return SME_OK;
    sme_system matrix;
    sme_status status = sme_factor_scores(context, peel->system, order, peel->unknown_of, &matrix);
    sme_system_close(&matrix);
    return status;
}

sme_status sme_require_unique(sme_context *context, sme_score_system *system) {
    const sme_model *model = system->problem->model;
    sme_arena arena = sme_arena_open(context);
    peeling peel = {.system = system, .cleared = SME_ZEROS(&arena, bool, model->p)};
    if (!peel.cleared)
        return arena.status;
    sme_parallel(context, model->p, system->grain / 4 + 1024, test_whole_stars, &peel);
    if (!memchr(peel.cleared, false, model->p))
        return sme_arena_finish(&arena, SME_OK);

    peel.zero = SME_ARRAY(&arena, bool, model->entry_count);
    peel.unknown_of = SME_ZEROS(&arena, int, model->dimension);
    peel.queue = SME_ARRAY(&arena, int, model->p);
    peel.queued = SME_ZEROS(&arena, bool, model->p);
    peel.members = SME_ARRAY(&arena, int, system->problem->stars.largest);
    sme_status status = arena.status == SME_OK ? peel_stars(context, &peel) : arena.status;
    return sme_arena_finish(&arena, status == SME_OK ? test_core(context, &peel) : status);
}
