/* The work is done on correlations. Vertices that are not neighbours do not read each other's
 * columns when they regress, so each class of a proper colouring regresses in parallel. Anderson
 * acceleration of the sweeps about halves their number. */
#include "fit/coordinate_descent.h"

#include "core/parallel.h"
#include "linalg/anderson.h"

#include <math.h>
#include <stdatomic.h>
#include <string.h>

enum {
    MAX_SWEEPS = 400,
    PATIENCE = 40, /* the sweeps in which the change must halve */
};

typedef struct {
    const sme_problem *problem;
    sme_matrix sigma;
    bool *fixed;  /* p x p: the entries of the model */
    int *order;   /* the vertices by colour */
    int *colours; /* of each vertex */
    int *classes; /* colour c is order[classes[c]] up to order[classes[c + 1]] */
    int class_count;
    double *beta;    /* one a slot; at the diagonal, the residual variance */
    double *columns; /* scratch: p values */
    double *free;    /* the other entries, below the diagonal */
    sme_anderson anderson;
    atomic_bool singular;
    const int *batch;
} descent;

double sme_sweep_work(const sme_stars *stars) {
    double p = stars->p;
    /* Anderson's passes wait on memory. The weights are from timings at p = 100, 500 and 1,000. */
    double work = (p <= 300 ? 12 : 27) * SME_ANDERSON_DEPTH * p * p;
    for (int v = 0; v < stars->p; v++) {
        double k = sme_star_size(stars, v);
        work += k * k * k / 6 + 6 * k * k + 2 * p * k;
    }
    return work;
}

double sme_sweep_memory(const sme_stars *stars) {
    return (SME_ANDERSON_DEPTH + 2.0) * stars->p * stars->p * sizeof(double);
}

/* Greedy colouring. `taken` is scratch, with a zero for each colour. */
static void colour_vertices(descent *d, int *taken) {
    const sme_stars *stars = &d->problem->stars;
    for (int v = 0; v < stars->p; v++) {
        for (int slot = stars->start[v] + 1; slot < stars->start[v + 1]; slot++)
            if (stars->members[slot] < v)
                taken[d->colours[stars->members[slot]]] = v + 1;
        int colour = 0;
        while (taken[colour] == v + 1)
            colour++;
        d->colours[v] = colour;
        d->classes[colour]++;
        d->class_count = sme_max(d->class_count, colour + 1);
    }
    for (int c = 0; c < d->class_count; c++)
        d->classes[c + 1] += d->classes[c];
    for (int v = stars->p - 1; v >= 0; v--)
        d->order[--d->classes[d->colours[v]]] = v;
}

/* Factorises Sigma on (N, v). The factor's last row is L_NN^-1 W_Nv and the residual deviation. */
static sme_status regress(sme_context *context, descent *d, int v, double *scratch) {
    const sme_stars *stars = &d->problem->stars;
    const int *neighbours = stars->members + stars->start[v] + 1;
    int k = sme_star_size(stars, v) - 1;
    sme_matrix l = sme_matrix_of(scratch, k + 1, k + 1);
    for (int j = 0; j < k; j++) {
        const double *restrict from = sme_at(d->sigma, 0, neighbours[j]);
        double *restrict to = sme_at(l, 0, j);
        for (int i = j; i < k; i++)
            to[i] = from[neighbours[i]];
        to[k] = from[v];
    }
    *sme_at(l, k, k) = 1;
    bool positive = false;
    sme_status status = sme_cholesky(context, l, &positive);
    double *beta = d->beta + stars->start[v];
    beta[0] = *sme_at(l, k, k) * *sme_at(l, k, k);
    if (status != SME_OK || !positive || beta[0] < SME_SINGULAR) {
        d->singular = true;
        return status;
    }
    for (int j = 0; j < k; j++)
        beta[1 + j] = *sme_at(l, k, j);
    sme_solve_transposed(sme_part(l, 0, 0, k, k), beta + 1);
    return SME_OK;
}

static sme_status regress_range(sme_context *context, void *argument, size_t begin, size_t end) {
    descent *d = argument;
    size_t largest = 0;
    for (size_t i = begin; i < end; i++)
        largest = sme_max((int)largest, sme_star_size(&d->problem->stars, d->batch[i]));
    sme_arena arena = sme_arena_open(context);
    double *scratch = SME_ZEROS(&arena, double, sme_area(largest, largest));
    sme_status status = arena.status;
    for (size_t i = begin; i < end && status == SME_OK && !d->singular; i++)
        status = regress(context, d, d->batch[i], scratch);
    return sme_arena_finish(&arena, status);
}

static void update_column(const descent *d, int v) {
    const sme_stars *stars = &d->problem->stars;
    int p = stars->p;
    double *restrict column = d->columns;
    memset(column, 0, p * sizeof *column);
    for (int slot = stars->start[v] + 1; slot < stars->start[v + 1]; slot++) {
        const double *restrict neighbour = sme_at(d->sigma, 0, stars->members[slot]);
        double weight = d->beta[slot];
        for (int r = 0; r < p; r++)
            column[r] += weight * neighbour[r];
    }
    for (int slot = stars->start[v]; slot < stars->start[v + 1]; slot++)
        column[stars->members[slot]] = *sme_at(d->sigma, stars->members[slot], v);
    for (int r = 0; r < p; r++)
        *sme_at(d->sigma, r, v) = *sme_at(d->sigma, v, r) = column[r];
}

static sme_status sweep(sme_context *context, descent *d) {
    const sme_stars *stars = &d->problem->stars;
    double star = (double)stars->slot_count / stars->p;
    d->singular = false;
    for (int c = 0; c < d->class_count; c++) {
        int count = d->classes[c + 1] - d->classes[c];
        d->batch = d->order + d->classes[c];
        size_t grain = sme_grain(count, count * star * star * star / 24);
        sme_status status = sme_parallel_steps(context, count, grain, regress_range, d);
        if (status != SME_OK || d->singular)
            return status;
        for (int i = 0; i < count; i++)
            update_column(d, d->batch[i]);
    }
    return SME_OK;
}

static void save_free(const descent *d, double *values) {
    size_t p = d->sigma.rows;
    for (size_t j = 0; j < p; j++)
        for (size_t at = j * p + j; at < (j + 1) * p; at++)
            if (!d->fixed[at])
                *values++ = d->sigma.data[at];
}

static void load_free(const descent *d) {
    size_t p = d->sigma.rows;
    const double *values = d->free;
    for (size_t j = 0; j < p; j++)
        for (size_t at = j * p + j; at < (j + 1) * p; at++)
            if (!d->fixed[at])
                d->sigma.data[at] = *values++;
    sme_mirror(d->sigma);
}

/* Column v of K is (1, -beta) over the residual variance. An edge takes the mean of its two. */
static void read_parameters(const descent *d, double *theta) {
    const sme_model *model = d->problem->model;
    const sme_stars *stars = &d->problem->stars;
    const double *s = d->problem->sample.deviations;
    memset(theta, 0, model->dimension * sizeof *theta);
    for (int v = 0; v < model->p; v++) {
        double precision = 1 / (d->beta[stars->start[v]] * s[v]);
        theta[model->parameters[v]] = precision / s[v];
        for (int slot = stars->start[v] + 1; slot < stars->start[v + 1]; slot++)
            theta[model->parameters[stars->entries[slot]]] -=
                d->beta[slot] * precision / (2 * s[stars->members[slot]]);
    }
}

/* The residual of K as the regressions give it, or infinity until that proves a maximum. */
static sme_status measure(sme_context *context, const descent *d, sme_newton *newton,
                          sme_fit *fit) {
    read_parameters(d, fit->parameters);
    fit->residual = INFINITY;
    sme_status status = sme_objective_evaluate(context, newton->objective, fit->parameters);
    if (status != SME_OK || !isfinite(newton->objective->value))
        return status;
    status = sme_newton_examine(context, newton);
    if (status == SME_OK && sme_newton_proves_minimum(newton))
        fit->residual = newton->objective->residual;
    return status;
}

static sme_status iterate(sme_context *context, descent *d, sme_newton *newton, sme_fit *fit) {
    double threshold = SME_MLE_TOLERANCE; /* the change at which the residual is next measured */
    fit->residual = INFINITY;
    fit->iterations = 0;
    save_free(d, d->free);
    double to_beat = INFINITY;
    double affordable = newton->most_work / sme_sweep_work(&d->problem->stars);
    int most = (int)fmin(MAX_SWEEPS, fmax(SME_USUAL_SWEEPS, affordable));
    for (int deadline = PATIENCE; fit->iterations++ < sme_min(deadline, most);) {
        sme_status status = sweep(context, d);
        if (status != SME_OK || (d->singular && d->anderson.seen == 0))
            return status;
        if (d->singular) { /* the extrapolation left the positive definite matrices */
            sme_anderson_retreat(&d->anderson, d->free);
            load_free(d);
            continue;
        }
        save_free(d, sme_anderson_image(&d->anderson));
        double change = sme_anderson_advance(context, &d->anderson, d->free);
        load_free(d);
        if (change < to_beat) {
            to_beat = change / 2;
            deadline = fit->iterations + PATIENCE;
        }
        status = sme_report(context, "sweeping", sme_fraction_done(change, threshold));
        if (status == SME_OK && change <= threshold) {
            status = measure(context, d, newton, fit);
            threshold = change * fmax(1e-3, SME_MLE_TOLERANCE / fit->residual);
        }
        if (status != SME_OK || fit->residual <= SME_MLE_TOLERANCE || change < 1e-15)
            return status;
    }
    return SME_OK;
}

static sme_status read_correlations(sme_context *context, const descent *d) {
    const sme_sample *sample = &d->problem->sample;
    const sme_model *model = d->problem->model;
    size_t p = model->p;
    for (int e = 0; e < model->entry_count; e++)
        d->fixed[model->rows[e] * p + model->cols[e]] =
            d->fixed[model->cols[e] * p + model->rows[e]] = true;
    sme_status status =
        sme_sample_block(context, sample, model->p, sample->vertices, d->sigma.data);
    for (size_t j = 0; j < p && status == SME_OK; j++)
        for (size_t i = 0; i < p; i++)
            d->sigma.data[j * p + i] /= sample->deviations[i] * sample->deviations[j];
    return status;
}

sme_status sme_descend_coordinates(sme_context *context, sme_newton *newton, sme_fit *fit,
                                   bool *converged) {
    const sme_problem *problem = newton->objective->problem;
    int p = problem->model->p;
    size_t free_count = (size_t)p * (p + 1) / 2 - problem->model->entry_count;
    sme_arena arena = sme_arena_open(context);
    descent d = {.problem = problem,
                 .sigma = sme_matrix_of(SME_ARRAY(&arena, double, sme_area(p, p)), p, p),
                 .fixed = SME_ZEROS(&arena, bool, sme_area(p, p)),
                 .order = SME_ARRAY(&arena, int, p),
                 .colours = SME_ARRAY(&arena, int, p),
                 .classes = SME_ZEROS(&arena, int, p + 1),
                 .beta = SME_ARRAY(&arena, double, problem->stars.slot_count),
                 .columns = SME_ARRAY(&arena, double, p),
                 .free = SME_ARRAY(&arena, double, free_count),
                 .anderson = sme_anderson_open(&arena, free_count)};
    int *taken = SME_ZEROS(&arena, int, p + 1);
    sme_status status = taken ? read_correlations(context, &d) : arena.status;
    if (status == SME_OK) {
        colour_vertices(&d, taken);
        status = iterate(context, &d, newton, fit);
    }
    if (status == SME_OK && !d.singular)
        read_parameters(&d, fit->parameters);
    *converged = status == SME_OK && fit->residual <= SME_MLE_TOLERANCE;
    return sme_arena_finish(&arena, status);
}
