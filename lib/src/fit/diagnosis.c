#include "fit/diagnosis.h"

#include <inttypes.h>

sme_status sme_refuse_vertices(sme_context *context, const sme_problem *problem,
                               const bool *involved, const char *finding) {
    const sme_sample *sample = &problem->sample;
    int count = 0;
    int constants = 0;
    for (int v = 0; v < sample->p; v++) {
        count += involved[v];
        constants += involved[v] && sample->deviations[v] == 0;
    }
    if (constants > 0)
        sme_fail(context, SME_NOT_ESTIMABLE,
                 "%s, because a variable is constant. Leave it out of the model's variables.",
                 finding);
    else if (count > sample->covariance->f)
        sme_fail(
            context, SME_NOT_ESTIMABLE,
            "%s: %" PRId64 " rows are too few for the model on %d of its variables, or some of "
            "these are linear combinations of others. Add rows, or use fewer edges among them.",
            finding, sample->covariance->n, count);
    else
        sme_fail(context, SME_NOT_ESTIMABLE,
                 "%s, because a variable is a copy or a linear combination of others, to working "
                 "precision. Leave one of them out of the model's variables.",
                 finding);
    for (int v = 0; v < sample->p; v++)
        if (involved[v] && (constants == 0 || sample->deviations[v] == 0))
            sme_blame(context, sample->variables[v]);
    return SME_NOT_ESTIMABLE;
}

sme_status sme_refuse_singular_scores(sme_context *context, const sme_problem *problem,
                                      const int *unknown_of, sme_system *matrix) {
    const sme_model *model = problem->model;
    sme_arena arena = sme_arena_open(context);
    bool *in_null_space = SME_ARRAY(&arena, bool, matrix->order);
    bool *involved = SME_ZEROS(&arena, bool, model->p);
    sme_status status =
        involved ? sme_system_null_support(context, matrix, in_null_space) : arena.status;
    if (status != SME_OK)
        return sme_arena_finish(&arena, status);
    for (int e = 0; e < model->entry_count; e++)
        for (int t = sme_first_term(model, e); t < sme_first_term(model, e + 1); t++) {
            int unknown = unknown_of ? unknown_of[model->parameters[t]] : model->parameters[t];
            if (unknown >= 0 && in_null_space[unknown])
                involved[model->rows[e]] = involved[model->cols[e]] = true;
        }
    const char *finding = "The score matching equations have no unique solution";
    return sme_arena_finish(&arena, sme_refuse_vertices(context, problem, involved, finding));
}

sme_status sme_refuse_singular_clique(sme_context *context, const sme_problem *problem, int size,
                                      const int *members) {
    sme_system block;
    sme_status status = sme_system_open(context, size, (double)size * size, &block);
    bool *in_null_space = status == SME_OK ? SME_ARRAY(&block.arena, bool, size) : NULL;
    bool *involved = in_null_space ? SME_ZEROS(&block.arena, bool, problem->model->p) : NULL;
    if (involved)
        status = sme_sample_block(context, &problem->sample, size, members, block.values);
    else if (status == SME_OK)
        status = SME_OUT_OF_MEMORY;
    if (status == SME_OK) {
        sme_system_scale(&block, NULL);
        status = sme_system_null_support(context, &block, in_null_space);
    }
    if (status == SME_OK && involved) {
        for (int i = 0; i < size; i++)
            involved[members[i]] = in_null_space[i];
        status = sme_refuse_vertices(context, problem, involved, SME_NO_MAXIMUM);
    }
    sme_system_close(&block);
    return status;
}
