#include "model/matrix.h"

sme_status sme_system_of_entries(sme_context *context, const sme_model *model,
                                 const double *entries, sme_system *matrix) {
    sme_status status = sme_system_open(context, model->p, model->entry_count, matrix);
    for (int e = 0; e < model->entry_count && status == SME_OK; e++)
        sme_system_add(matrix, model->rows[e], model->cols[e], entries[e]);
    if (status == SME_OK)
        sme_system_scale(matrix, NULL);
    return status;
}

sme_status sme_is_positive_definite(sme_context *context, const sme_model *model,
                                    const double *theta, bool *positive) {
    *positive = false;
    sme_arena arena = sme_arena_open(context);
    double *entries = SME_ARRAY(&arena, double, model->entry_count);
    if (!entries)
        return arena.status;
    sme_model_expand(model, theta, entries);
    sme_system k;
    sme_status status = sme_system_of_entries(context, model, entries, &k);
    if (status == SME_OK)
        status = sme_system_factor(context, &k, 0, positive);
    sme_system_close(&k);
    return sme_arena_finish(&arena, status);
}
