#include "resample/folds.h"

#include "core/random.h"

#include <math.h>
#include <string.h>

/* Each of the places that are left is as likely, so the folds come out at their exact sizes. */
static int deal(sme_random *random, int64_t *room, int64_t left) {
    int64_t place = (int64_t)(sme_random_uniform(random) * (double)left);
    int fold = 0;
    for (; place >= room[fold]; fold++)
        place -= room[fold];
    room[fold]--;
    return fold;
}

static sme_status accumulate(sme_context *context, sme_folds *f, int64_t n, const double *rows,
                             const int *variables, uint64_t seed) {
    int64_t *room = SME_ZEROS(&f->arena, int64_t, f->count);
    double *row = SME_ARRAY(&f->arena, double, f->held);
    if (!row)
        return f->arena.status;
    sme_status status = sme_require_memory(
        context, 8.0 * f->held * (f->held + 512.0) * (f->count + 3), "Cross-validation");
    for (int k = 0; k < f->count && status == SME_OK; k++) {
        room[k] = n / f->count + (k < n % f->count);
        status =
            sme_moments_new(context, f->held, f->centered ? 0 : SME_UNCENTERED, &f->moments[k]);
    }
    sme_random random = sme_random_stream(seed, 0);
    for (int64_t i = 0; i < n && status == SME_OK; i++) {
        for (int v = 0; v < f->held; v++)
            row[v] = rows[i * f->p + variables[v]];
        status = sme_moments_add(context, f->moments[deal(&random, room, n - i)], row, 1);
    }
    for (int k = 0; k < f->count && status == SME_OK; k++)
        status = sme_moments_finish(context, f->moments[k]);
    return status;
}

sme_status sme_folds_new(sme_context *context, int p, int64_t n, const double *rows, bool centered,
                         const sme_model *model, int count, uint64_t seed, sme_folds **out) {
    *out = NULL;
    sme_status status =
        sme_covariance_require(context, &(sme_covariance){.p = p}, model->p, model->variables);
    if (status != SME_OK)
        return status;
    if (count < 2 || n < 2 * (int64_t)count)
        return sme_fail(context, count < 2 ? SME_INVALID_ARGUMENT : SME_INVALID_DATA,
                        "Cross-validation needs at least two folds, with two rows in each.");
    sme_arena arena = sme_arena_open(context);
    int *places = SME_ARRAY(&arena, int, p);
    sme_moments **moments = SME_ZEROS(&arena, sme_moments *, count);
    sme_folds *folds = SME_ARRAY(&arena, sme_folds, 1);
    if (!folds)
        return sme_arena_finish(&arena, arena.status);
    *folds = (sme_folds){arena, count, p, model->p, places, centered, moments};
    memset(places, -1, p * sizeof *places);
    for (int v = 0; v < model->p; v++)
        places[model->variables[v]] = v;
    status = accumulate(context, folds, n, rows, model->variables, seed);
    if (status == SME_OK)
        *out = folds;
    else
        sme_folds_free(folds);
    return status;
}

void sme_folds_free(sme_folds *folds) {
    if (!folds)
        return;
    for (int k = 0; k < folds->count; k++)
        sme_moments_free(folds->moments[k]);
    sme_arena_close(&folds->arena);
}

static sme_status pool_others(sme_context *context, const sme_folds *f, int left_out,
                              sme_moments **out) {
    sme_status status = sme_moments_new(context, f->held, f->centered ? 0 : SME_UNCENTERED, out);
    for (int k = 0; k < f->count && status == SME_OK; k++) {
        const sme_moments *fold = f->moments[k];
        if (k != left_out)
            status =
                sme_moments_pool(context, *out, sme_moments_count(fold), sme_moments_mean(fold),
                                 sme_moments_mean_correction(fold), sme_moments_covariance(fold));
    }
    return status == SME_OK ? sme_moments_finish(context, *out) : status;
}

static sme_covariance covariance_of(const sme_folds *f, const sme_moments *moments,
                                    const double *w) {
    int64_t n = sme_moments_count(moments);
    return (sme_covariance){.source = &sme_matrix_source,
                            .p = f->p,
                            .n = n,
                            .f = n - f->centered,
                            .values = w,
                            .places = f->places,
                            .held = f->held};
}

static sme_status fill(const sme_folds *f, const sme_moments *others, const sme_moments *fold,
                       bool standardize, sme_split *split) {
    size_t p = f->held;
    double *training = SME_ARRAY(&split->arena, double, sme_area(p, p));
    double *test = SME_ARRAY(&split->arena, double, sme_area(p, p));
    double *scale = SME_ARRAY(&split->arena, double, p);
    double *shift = SME_ZEROS(&split->arena, double, p);
    if (!shift)
        return split->arena.status;
    split->training = covariance_of(f, others, training);
    split->test = covariance_of(f, fold, test);
    const double *w = sme_moments_covariance(others);
    for (size_t v = 0; v < p; v++) {
        scale[v] = standardize && w[v * p + v] > 0 ? 1 / sqrt(w[v * p + v]) : 1;
        if (f->centered)
            shift[v] =
                (sme_moments_mean(fold)[v] - sme_moments_mean(others)[v]) +
                (sme_moments_mean_correction(fold)[v] - sme_moments_mean_correction(others)[v]);
    }
    double share = (double)split->test.f / (double)split->test.n;
    const double *own = sme_moments_covariance(fold);
    for (size_t j = 0; j < p; j++)
        for (size_t i = 0; i < p; i++) {
            training[j * p + i] = w[j * p + i] * (scale[i] * scale[j]);
            test[j * p + i] =
                (share * own[j * p + i] + shift[i] * shift[j]) * (scale[i] * scale[j]);
        }
    return SME_OK;
}

sme_status sme_split_folds(sme_context *context, const sme_folds *folds, int left_out,
                           bool standardize, sme_split *split) {
    *split = (sme_split){.arena = sme_arena_open(context)};
    sme_moments *others = NULL;
    sme_status status = pool_others(context, folds, left_out, &others);
    if (status == SME_OK)
        status = fill(folds, others, folds->moments[left_out], standardize, split);
    sme_moments_free(others);
    return status;
}
