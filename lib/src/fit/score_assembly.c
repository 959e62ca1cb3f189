/* M as a matrix. If column v of K is C theta on its star, the star adds C^T W C. */
#include "fit/score_system.h"

#include <string.h>

typedef struct {
    sme_score_system *system;
    const int *unknown_of;
    int *last_star; /* 1 + the last star that held each parameter */
    int *held;      /* the parameters of the current star that are unknowns */
    double *sums;   /* one a parameter */
} assembly;

static int unknown(const assembly *a, int parameter) {
    return a->unknown_of ? a->unknown_of[parameter] : parameter;
}

static int list_parameters(const assembly *a, int v) {
    const sme_model *model = a->system->problem->model;
    const sme_stars *stars = &a->system->problem->stars;
    int count = 0;
    for (int slot = stars->start[v]; slot < stars->start[v + 1]; slot++) {
        int e = stars->entries[slot];
        for (int t = sme_first_term(model, e); t < sme_first_term(model, e + 1); t++) {
            int u = model->parameters[t];
            if (unknown(a, u) >= 0 && a->last_star[u] != v + 1)
                a->held[count++] = u;
            a->last_star[u] = v + 1;
        }
    }
    return count;
}

static double coefficient_of(const sme_model *model, int entry, int parameter) {
    for (int t = sme_first_term(model, entry); t < sme_first_term(model, entry + 1); t++)
        if (model->parameters[t] == parameter)
            return sme_coefficient(model, t);
    return 0;
}

/* The system's y = W times the column of C for `parameter`. */
static sme_status multiply_column(sme_context *context, const sme_score_system *s, int v,
                                  int parameter) {
    const sme_stars *stars = &s->problem->stars;
    int first = stars->start[v];
    int size = sme_star_size(stars, v);
    for (int j = 0; j < size; j++)
        s->x[j] = coefficient_of(s->problem->model, stars->entries[first + j], parameter);
    if (!sme_star_is_stored(s, v))
        return sme_sample_multiply(context, &s->problem->sample,
                                   (sme_subset){size, stars->members + first, NULL}, s->x, s->y);
    const double *block = s->blocks + s->offsets[v];
    memset(s->y, 0, size * sizeof *s->y);
    for (int j = 0; j < size; j++)
        for (int i = 0; s->x[j] != 0 && i < size; i++)
            s->y[i] += block[j * size + i] * s->x[j];
    return SME_OK;
}

/* sums = C^T y, for the `count` held parameters. */
static void project(const assembly *a, int v, int count) {
    const sme_model *model = a->system->problem->model;
    const sme_stars *stars = &a->system->problem->stars;
    for (int i = 0; i < count; i++)
        a->sums[a->held[i]] = 0;
    for (int j = 0; j < sme_star_size(stars, v); j++) {
        int e = stars->entries[stars->start[v] + j];
        for (int t = sme_first_term(model, e); t < sme_first_term(model, e + 1); t++)
            a->sums[model->parameters[t]] += sme_coefficient(model, t) * a->system->y[j];
    }
}

static sme_status add_star(sme_context *context, const assembly *a, int v, sme_system *matrix) {
    int count = list_parameters(a, v);
    for (int j = 0; j < count; j++) {
        sme_status status = multiply_column(context, a->system, v, a->held[j]);
        if (status != SME_OK)
            return status;
        project(a, v, count);
        for (int i = j; i < count; i++)
            sme_system_add(matrix, unknown(a, a->held[i]), unknown(a, a->held[j]),
                           a->sums[a->held[i]]);
    }
    return count > 16 || v % 1024 == 0 ? sme_poll(context) : SME_OK;
}

static sme_status assemble(sme_context *context, const assembly *a, int order, sme_system *matrix) {
    const sme_model *model = a->system->problem->model;
    double additions = 0;
    for (int v = 0; v < model->p; v++) {
        double count = list_parameters(a, v);
        additions += count * (count + 1) / 2;
    }
    memset(a->last_star, 0, model->dimension * sizeof *a->last_star);
    sme_status status = sme_system_open(context, order, additions, matrix);
    for (int v = 0; v < model->p && status == SME_OK; v++)
        status = add_star(context, a, v, matrix);
    if (status != SME_OK)
        return status;
    for (int u = 0; u < model->dimension; u++)
        if (unknown(a, u) >= 0)
            a->sums[unknown(a, u)] = a->system->diagonal[u];
    sme_system_scale(matrix, a->sums);
    return SME_OK;
}

sme_status sme_score_assemble(sme_context *context, sme_score_system *system, int order,
                              const int *unknown_of, sme_system *matrix) {
    *matrix = (sme_system){0};
    int dimension = system->problem->model->dimension;
    sme_arena arena = sme_arena_open(context);
    assembly a = {system, unknown_of, SME_ZEROS(&arena, int, dimension),
                  SME_ARRAY(&arena, int, dimension), SME_ZEROS(&arena, double, dimension)};
    return sme_arena_finish(&arena, arena.status == SME_OK ? assemble(context, &a, order, matrix)
                                                           : arena.status);
}
