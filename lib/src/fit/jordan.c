#include "fit/jordan.h"

#include "core/random.h"
#include "fit/diagnosis.h"
#include "fit/pattern_product.h"
#include "linalg/sparse_cholesky.h"
#include "model/gram.h"
#include "model/span.h"
#include "sme/existence.h"

#include <math.h>
#include <string.h>

static int least_member(const sme_stars *stars, int v) {
    int least = v;
    for (int slot = stars->start[v]; slot < stars->start[v + 1]; slot++)
        least = sme_min(least, stars->members[slot]);
    return least;
}

/* A graph's square has every pair two steps apart, so it is closed only if its stars are cliques:
 * then neighbours have the same least member, whose star is as large as their own. */
static bool is_union_of_cliques(const sme_stars *stars, int *least) {
    for (int v = 0; v < stars->p; v++) {
        least[v] = least_member(stars, v);
        if (sme_star_size(stars, least[v]) != sme_star_size(stars, v))
            return false;
        for (int slot = stars->start[v]; slot < stars->start[v + 1]; slot++)
            if (stars->members[slot] < v && least[stars->members[slot]] != least[v])
                return false;
    }
    return true;
}

static void multiply(const sme_model *model, const double *entries, const double *x, double *y) {
    for (int v = 0; v < model->p; v++)
        y[v] = entries[v] * x[v];
    for (int e = model->p; e < model->entry_count; e++) {
        y[model->rows[e]] += entries[e] * x[model->cols[e]];
        y[model->cols[e]] += entries[e] * x[model->rows[e]];
    }
}

/* Whether A^2 is zero off the entries, by Freivalds's test: A (A x) against the entries' own
 * product. */
static bool stays_on_entries(const sme_model *model, const double *a, const double *square,
                             double *scratch) {
    double *x = scratch;
    double *half = x + model->p;
    double *whole = half + model->p;
    double largest = 0;
    for (int v = 0; v < model->p; v++) {
        x[v] = sme_irregular(v);
        largest = fmax(largest, square[v]);
    }
    multiply(model, a, x, half);
    multiply(model, a, half, whole);
    multiply(model, square, x, half);
    for (int v = 0; v < model->p; v++)
        if (!(fabs(whole[v] - half[v]) <= SME_SPAN_TOLERANCE * sqrt(square[v] * largest)))
            return false;
    return true;
}

static sme_status holds_squares(sme_arena *arena, const sme_model *model, const sme_stars *stars,
                                bool *jordan) {
    int count = model->entry_count;
    double *identity = SME_ZEROS(arena, double, count);
    for (int v = 0; identity && v < model->p; v++)
        identity[v] = 1;
    sme_status status = identity ? sme_is_in_span(arena->context, model, identity, identity, jordan)
                                 : arena->status;
    if (status != SME_OK || !*jordan)
        return status;
    sme_pattern_product product = sme_pattern_product_open(arena, stars);
    double *a = SME_ARRAY(arena, double, count);
    double *sizes = SME_ARRAY(arena, double, count);
    double *square = SME_ARRAY(arena, double, count);
    double *scratch = SME_ARRAY(arena, double, sme_area(3, model->p));
    status = scratch ? sme_irregular_member(arena->context, model, a, sizes) : arena->status;
    if (!scratch || status != SME_OK)
        return status;
    sme_pattern_product_set(&product, a);
    status = sme_pattern_product_apply(arena->context, &product, identity, square);
    *jordan = status == SME_OK && stays_on_entries(model, a, square, scratch);
    for (int e = 0; *jordan && e < count; e++)
        sizes[e] = sqrt(square[model->rows[e]] * square[model->cols[e]]);
    return *jordan ? sme_is_in_span(arena->context, model, square, sizes, jordan) : status;
}

static sme_status is_jordan(sme_context *context, const sme_model *model, const sme_stars *stars,
                            bool *jordan) {
    sme_arena arena = sme_arena_open(context);
    int *least = SME_ARRAY(&arena, int, model->p);
    *jordan = least && (model->term_start || is_union_of_cliques(stars, least));
    if (!*jordan || sme_model_is_plain(model))
        return sme_arena_finish(&arena, arena.status);
    return sme_arena_finish(&arena, holds_squares(&arena, model, stars, jordan));
}

sme_status sme_is_jordan(sme_context *context, const sme_model *model, bool *jordan) {
    sme_arena arena = sme_arena_open(context);
    sme_stars stars;
    sme_status status = sme_stars_build(&arena, model, &stars);
    return sme_arena_finish(&arena,
                            status == SME_OK ? is_jordan(context, model, &stars, jordan) : status);
}

sme_status sme_choose_jordan(sme_context *context, const sme_problem *problem, sme_method method,
                             bool *chosen) {
    *chosen = false;
    if (method != SME_AUTOMATIC && method != SME_JORDAN)
        return SME_OK;
    sme_status status = is_jordan(context, problem->model, &problem->stars, chosen);
    if (status == SME_OK && method == SME_JORDAN && !*chosen)
        return sme_fail(context, SME_INVALID_ARGUMENT, "The model is not a Jordan algebra.");
    return status;
}

static sme_status factor_projection(sme_context *context, sme_objective *o, const double *theta,
                                    const char *finding) {
    bool definite = false;
    sme_model_expand(o->problem->model, theta, o->entries);
    sme_status status =
        sme_sparse_cholesky_if_definite(context, &o->symbolic, o->entries, o->factor, &definite);
    return status != SME_OK || definite
               ? status
               : sme_refuse_singular_entries(context, o->problem, o->entries, finding);
}

sme_status sme_invert_projection(sme_context *context, sme_objective *objective,
                                 const char *finding, double *theta) {
    sme_objective *o = objective;
    const sme_model *model = o->problem->model;
    sme_arena arena = sme_arena_open(context);
    sme_gram gram = sme_gram_open(&arena, model);
    double *ones = SME_ARRAY(&arena, double, model->entry_count);
    if (!ones)
        return sme_arena_finish(&arena, arena.status);
    for (int e = 0; e < model->entry_count; e++)
        ones[e] = 1;
    memcpy(o->entries, o->w, model->entry_count * sizeof *o->w);
    sme_status status = sme_gram_project(context, &gram, ones, o->entries, theta);
    if (status == SME_OK)
        status = factor_projection(context, o, theta, finding);
    if (status == SME_OK)
        status = sme_inverse_compute(context, &o->inverse, o->factor, o->entries);
    if (status == SME_OK)
        status = sme_gram_project(context, &gram, ones, o->entries, theta);
    sme_gram_close(&gram);
    return sme_arena_finish(&arena, status);
}
