/* The stars on which W is positive definite are peeled off, and only the parameters that outlast
 * that need a rank test. */
#include "fit/uniqueness.h"

#include "core/parallel.h"
#include "fit/diagnosis.h"
#include "model/existence.h"
#include "model/peeling.h"

#include <string.h>

sme_status sme_require_enough_rows(sme_context *context, const sme_problem *problem) {
    const sme_model *model = problem->model;
    if (sme_counting_allows(model->p, model->dimension, problem->sample.covariance->f))
        return SME_OK;
    return sme_refuse_crowded_core(context, problem);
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
    const sme_score_system *system;
    bool *cleared;
} first_pass;

static void test_whole_stars(void *argument, size_t begin, size_t end) {
    const first_pass *pass = argument;
    const sme_score_system *s = pass->system;
    double copy[SME_LARGEST_STORED_STAR * SME_LARGEST_STORED_STAR];
    for (int v = (int)begin; v < (int)end; v++) {
        int size = sme_star_size(&s->problem->stars, v);
        if (!sme_star_is_stored(s, v) || size > s->problem->sample.covariance->f)
            continue;
        memcpy(copy, s->blocks + s->offsets[v], (size_t)size * size * sizeof *copy);
        pass->cleared[v] = sme_is_small_definite(sme_matrix_of(copy, size, size), SME_SINGULAR);
    }
}

sme_status sme_test_block(sme_context *context, const void *sample, int size, const int *members,
                          bool *definite) {
    if (size > SME_LARGEST_TESTED_BLOCK)
        return SME_OK;
    sme_arena arena = sme_arena_open(context);
    sme_matrix block = sme_matrix_of(SME_ARRAY(&arena, double, sme_area(size, size)), size, size);
    sme_status status = block.data ? sme_poll(context) : arena.status;
    if (status == SME_OK)
        status = sme_sample_block(context, sample, size, members, block.data);
    if (status == SME_OK)
        status = sme_is_definite(context, block, SME_SINGULAR, definite);
    return sme_arena_finish(&arena, status);
}

sme_status sme_require_unique(sme_context *context, sme_score_system *system) {
    const sme_problem *problem = system->problem;
    int p = problem->model->p;
    sme_arena arena = sme_arena_open(context);
    first_pass pass = {system, SME_ZEROS(&arena, bool, p)};
    if (!pass.cleared)
        return arena.status;
    sme_parallel(context, p, system->grain / 4 + 1024, test_whole_stars, &pass);
    if (!memchr(pass.cleared, false, p))
        return sme_arena_finish(&arena, SME_OK);

    sme_core core;
    sme_system matrix = {0};
    sme_peeling how = {problem->model, &problem->stars,  problem->sample.covariance->f,
                       sme_test_block, &problem->sample, pass.cleared};
    sme_status status = sme_peel(&arena, how, &core);
    if (status == SME_OK && core.order > 0)
        status = sme_factor_scores(context, system, core.order, core.unknown_of, &matrix);
    sme_system_close(&matrix);
    return sme_arena_finish(&arena, status);
}
