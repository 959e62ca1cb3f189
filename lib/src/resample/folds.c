#include "resample/folds.h"

#include "resample/population.h"

#include <math.h>
#include <string.h>

static sme_status allocate_fold(sme_arena *arena, int p, sme_fold *fold) {
    fold->training = SME_ARRAY(arena, double, sme_area(p, p));
    fold->test = SME_ARRAY(arena, double, sme_area(p, p));
    return arena->status;
}

/* Copies the block of the model's variables from a matrix on the population's. */
static void take_block(const sme_population *from, const sme_model *model, const double *matrix,
                       double *block) {
    for (int j = 0; j < model->p; j++) {
        const double *row = matrix + sme_area(from->places ? j : model->variables[j], from->held);
        for (int i = 0; i < model->p; i++)
            *block++ = row[from->places ? i : model->variables[i]];
    }
}

static sme_status explain_refusal(sme_context *context) {
    size_t length = strlen(context->message);
    strncat(context->message,
            " That is so once a fold is left out: use more folds, or another penalty.",
            sizeof context->message - length - 1);
    return SME_INVALID_DATA;
}

/* Applies the recipe to the other folds, and puts this one on their scale. */
static sme_status prepare_fold(sme_context *context, sme_draw *others, sme_draw *own,
                               const sme_model *model, double *products, sme_fold *fold) {
    sme_prepared *training = NULL;
    sme_rows rows = sme_draw_rows(own);
    sme_status status = sme_draw_prepare(context, others, 0, &training);
    if (status == SME_INVALID_DATA)
        return explain_refusal(context);
    if (status == SME_OK)
        status =
            sme_draw_check(context, own, sme_held_out_products(context, training, &rows, products));
    if (status == SME_OK) {
        const sme_covariance *w = sme_covariance_for_selection(sme_prepared_covariance(training));
        fold->training_n = w->n;
        fold->test_n = rows.n;
        fold->shortfall = w->shortfall;
        take_block(others->population, model, w->values, fold->training);
        take_block(others->population, model, products, fold->test);
    }
    sme_prepared_free(training);
    return status;
}

static sme_status fill_folds(sme_context *context, sme_folds *f, sme_population *from,
                             const sme_model *model, uint64_t seed) {
    sme_design others = {.scheme = &sme_schemes[SME_SCHEME_FOLDS], .count = f->count, .seed = seed};
    double *products = NULL;
    if (sme_recipe_is_additive(from->recipe)) {
        f->own = SME_ZEROS(&f->arena, sme_prepared *, f->count);
    } else {
        f->folds = SME_ZEROS(&f->arena, sme_fold, f->count);
        products = SME_ARRAY(&from->arena, double, sme_area(from->held, from->held));
    }
    sme_status status = f->arena.status == SME_OK ? from->arena.status : f->arena.status;
    if (status == SME_OK)
        status = sme_population_arrange(from, &others);
    sme_design own = others;
    own.scheme = &sme_schemes[SME_SCHEME_HELD_OUT];
    bool quiet = sme_quieten(context);
    for (int k = 0; k < f->count && status == SME_OK; k++) {
        sme_draw fold = {from, &own, k, false, NULL};
        status = f->own ? sme_draw_prepare(context, &fold, 0, &f->own[k])
                        : allocate_fold(&f->arena, f->held, &f->folds[k]);
        if (status == SME_OK && !f->own)
            status = prepare_fold(context, &(sme_draw){from, &others, k, false, NULL}, &fold, model,
                                  products, &f->folds[k]);
    }
    context->quiet = quiet;
    return status;
}

static sme_status make_folds(sme_context *context, sme_population *from, const sme_model *model,
                             int count, uint64_t seed, sme_folds **out) {
    if (count < 2 || from->n < 2 * (int64_t)count)
        return sme_fail(context, count < 2 ? SME_INVALID_ARGUMENT : SME_INVALID_DATA,
                        "Cross-validation needs at least two folds, with two rows in each.");
    sme_status status = sme_require_memory(
        context, 8.0 * model->p * (model->p + 512.0) * (count + 3), "Cross-validation");
    if (status != SME_OK)
        return status;
    sme_arena arena = sme_arena_open(context);
    int *places = SME_ARRAY(&arena, int, from->p);
    sme_folds *folds = *out = SME_ARRAY(&arena, sme_folds, 1);
    if (!folds)
        return sme_arena_finish(&arena, arena.status);
    bool centered = !(from->recipe->flags & SME_UNCENTERED);
    *folds = (sme_folds){arena, count, from->p, model->p, places, centered, NULL, NULL};
    memset(places, -1, from->p * sizeof *places);
    for (int v = 0; v < model->p; v++)
        places[model->variables[v]] = v;
    return fill_folds(context, folds, from, model, seed);
}

sme_status sme_folds_from_rows(sme_context *context, const sme_recipe *recipe, const sme_rows *rows,
                               const sme_model *model, int count, uint64_t seed, sme_folds **out) {
    *out = NULL;
    sme_population from;
    sme_status status = sme_population_open(context, recipe, rows, model, &from);
    if (status == SME_OK)
        status = make_folds(context, &from, model, count, seed, out);
    sme_population_close(&from);
    if (status != SME_OK) {
        sme_folds_free(*out);
        *out = NULL;
    }
    return status;
}

sme_status sme_folds_new(sme_context *context, int p, int64_t n, const double *rows, bool centered,
                         const sme_model *model, int count, uint64_t seed, sme_folds **out) {
    sme_recipe plain = sme_plain_recipe(centered);
    sme_rows array = {.p = p, .n = n, .values = rows};
    *out = NULL;
    return rows ? sme_folds_from_rows(context, &plain, &array, model, count, seed, out)
                : sme_fail(context, SME_INVALID_DATA, "Cross-validation needs rows.");
}

void sme_folds_free(sme_folds *folds) {
    if (!folds)
        return;
    for (int k = 0; folds->own && k < folds->count; k++)
        sme_prepared_free(folds->own[k]);
    sme_arena_close(&folds->arena);
}

sme_status sme_folds_require(sme_context *context, const sme_folds *folds, const sme_model *model) {
    for (int v = 0; v < model->p; v++)
        if (model->variables[v] < 0 || model->variables[v] >= folds->p ||
            folds->places[model->variables[v]] < 0)
            return sme_fail(context, SME_INVALID_ARGUMENT,
                            "The folds lack a variable of the model.");
    return SME_OK;
}

static sme_status pool_others(sme_context *context, const sme_folds *f, int left_out,
                              sme_moments **out) {
    sme_status status = sme_moments_new(context, f->held, f->centered ? 0 : SME_UNCENTERED, out);
    for (int k = 0; k < f->count && status == SME_OK; k++) {
        const sme_covariance *w = sme_prepared_covariance(f->own[k]);
        const double *mean = sme_prepared_mean(f->own[k]);
        if (k != left_out)
            status = sme_moments_pool(context, *out, w->n, mean, mean + f->held, w->values);
    }
    return status == SME_OK ? sme_moments_finish(context, *out) : status;
}

/* About the others' mean, a fold's products are its own scatter over n, plus the outer product of
 * the difference of the two means. */
static sme_status pool_fold(sme_arena *arena, const sme_folds *f, int left_out, sme_fold *fold) {
    size_t p = f->held;
    sme_moments *others = NULL;
    double *shift = SME_ZEROS(arena, double, p);
    sme_status status = shift ? pool_others(arena->context, f, left_out, &others) : arena->status;
    if (shift && status == SME_OK) {
        const sme_covariance *own = sme_prepared_covariance(f->own[left_out]);
        const double *mean = sme_prepared_mean(f->own[left_out]);
        fold->training_n = sme_moments_count(others);
        fold->test_n = own->n;
        memcpy(fold->training, sme_moments_covariance(others), p * p * sizeof(double));
        for (size_t v = 0; f->centered && v < p; v++)
            shift[v] = (mean[v] - sme_moments_mean(others)[v]) +
                       (mean[p + v] - sme_moments_mean_correction(others)[v]);
        double share = (double)own->f / (double)own->n;
        for (size_t j = 0; j < p; j++)
            for (size_t i = 0; i < p; i++)
                fold->test[j * p + i] = share * own->values[j * p + i] + shift[i] * shift[j];
    }
    sme_moments_free(others);
    return status;
}

static sme_covariance covariance_of(const sme_folds *f, int64_t n, double shortfall,
                                    const double *w) {
    return (sme_covariance){.source = &sme_matrix_source,
                            .p = f->p,
                            .n = n,
                            .f = n - f->centered,
                            .shortfall = shortfall,
                            .values = w,
                            .places = f->places,
                            .held = f->held};
}

sme_status sme_split_folds(sme_context *context, const sme_folds *folds, int left_out,
                           bool standardize, sme_split *split) {
    size_t p = folds->held;
    *split = (sme_split){.arena = sme_arena_open(context)};
    sme_fold scaled = {0};
    double *scale = SME_ARRAY(&split->arena, double, p);
    sme_status status = allocate_fold(&split->arena, folds->held, &scaled);
    if (status == SME_OK && folds->own)
        status = pool_fold(&split->arena, folds, left_out, &scaled);
    if (status != SME_OK)
        return status;
    const sme_fold *fold = folds->own ? &scaled : &folds->folds[left_out];
    for (size_t v = 0; v < p; v++) {
        double variance = fold->training[v * p + v];
        scale[v] = standardize && variance > 0 ? 1 / sqrt(variance) : 1;
    }
    for (size_t j = 0; j < p; j++)
        for (size_t i = 0; i < p; i++) {
            scaled.training[j * p + i] = fold->training[j * p + i] * (scale[i] * scale[j]);
            scaled.test[j * p + i] = fold->test[j * p + i] * (scale[i] * scale[j]);
        }
    split->training = covariance_of(folds, fold->training_n, fold->shortfall, scaled.training);
    split->test = covariance_of(folds, fold->test_n, 0, scaled.test);
    return SME_OK;
}
