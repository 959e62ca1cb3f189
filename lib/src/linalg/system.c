#include "linalg/system.h"

#include "core/parallel.h"
#include "core/random.h"
#include "linalg/blas.h"
#include "linalg/sparse_cholesky.h"

#include <limits.h>
#include <math.h>
#include <string.h>

enum {
    ALWAYS_DENSE = 100
};

sme_status sme_system_open(sme_context *context, int order, double additions, sme_system *system) {
    *system = (sme_system){.arena = sme_arena_open(context), .order = order, .count = order};
    sme_arena *arena = &system->arena;
    size_t square = (size_t)order * order;
    system->dense =
        order <= ALWAYS_DENSE || (double)square <= 8 * additions || additions + order > INT_MAX;
    double bytes = system->dense ? 16 * (double)square : 48 * additions;
    sme_status status = sme_require_memory(context, bytes, "The linear system");
    if (status != SME_OK)
        return status;

    system->scale = SME_ARRAY(arena, double, order);
    system->scratch = SME_ARRAY(arena, double, 2 * (size_t)order);
    if (system->dense) {
        system->values = SME_ZEROS(arena, double, square);
        system->factor = SME_ARRAY(arena, double, square);
        return arena->status;
    }
    size_t capacity = order + (size_t)additions;
    system->rows = SME_ARRAY(arena, int, capacity);
    system->cols = SME_ARRAY(arena, int, capacity);
    system->values = SME_ZEROS(arena, double, capacity);
    for (int u = 0; u < order && arena->status == SME_OK; u++)
        system->rows[u] = system->cols[u] = u;
    return arena->status;
}

void sme_system_close(sme_system *system) {
    sme_symbolic_close(&system->symbolic);
    sme_arena_close(&system->arena);
}

static size_t diagonal_step(const sme_system *system) {
    return system->dense ? (size_t)system->order + 1 : 1;
}

void sme_system_scale(sme_system *system, const double *diagonal) {
    double *scale = system->scale;
    for (int u = 0; u < system->order; u++) {
        double size = diagonal ? diagonal[u] : system->values[u * diagonal_step(system)];
        scale[u] = size > 0 ? 1 / sqrt(size) : 1;
    }
    if (!system->dense) {
        for (size_t e = 0; e < system->count; e++)
            system->values[e] *= scale[system->rows[e]] * scale[system->cols[e]];
        return;
    }
    for (int v = 0; v < system->order; v++)
        for (int u = v; u < system->order; u++)
            system->values[(size_t)v * system->order + u] *= scale[u] * scale[v];
}

static sme_status factor_dense(sme_context *context, sme_system *system, double shift,
                               bool *positive) {
    int order = system->order;
    memcpy(system->factor, system->values, (size_t)order * order * sizeof(double));
    for (int u = 0; u < order; u++)
        system->factor[u * diagonal_step(system)] += shift;
    return sme_cholesky(context, sme_matrix_of(system->factor, order, order), positive);
}

sme_status sme_system_analyse(sme_context *context, sme_system *system, sme_factor_cost *cost) {
    double order = system->order;
    sme_pattern pattern = {system->order, system->count, system->rows, system->cols};
    sme_status status = SME_OK;
    if (!system->dense && !system->symbolic.order)
        status = sme_symbolic_analyse(context, pattern, 1, &system->symbolic);
    *cost = system->dense
                ? (sme_factor_cost){order * order * order / 6, order * order}
                : (sme_factor_cost){system->symbolic.work, (double)system->symbolic.panel_size};
    return status;
}

static sme_status factor_sparse(sme_context *context, sme_system *system, double shift,
                                bool *positive) {
    if (!system->factor) {
        sme_status status = sme_system_analyse(context, system, &(sme_factor_cost){0});
        if (status != SME_OK)
            return status;
        system->factor = SME_ARRAY(&system->arena, double, system->symbolic.panel_size);
        if (!system->factor)
            return system->arena.status;
    }
    size_t diagonal_bytes = system->order * sizeof(double);
    memcpy(system->scratch, system->values, diagonal_bytes);
    for (int u = 0; u < system->order; u++)
        system->values[u] += shift;
    sme_status status =
        sme_sparse_cholesky(context, &system->symbolic, system->values, system->factor, positive);
    memcpy(system->values, system->scratch, diagonal_bytes);
    return status;
}

sme_status sme_system_factor(sme_context *context, sme_system *system, double shift,
                             bool *positive) {
    return system->dense ? factor_dense(context, system, shift, positive)
                         : factor_sparse(context, system, shift, positive);
}

sme_status sme_system_factor_nearly(sme_context *context, sme_system *system, bool *positive) {
    sme_status status = SME_OK;
    *positive = false;
    for (int k = 0; k < 8 && status == SME_OK && !*positive; k++)
        status = sme_system_factor(context, system, k ? 1e-17 * pow(100, k) : 0, positive);
    return status;
}

static void solve_scaled(const sme_system *system, double *x) {
    if (system->dense)
        sme_cholesky_solve(sme_matrix_of(system->factor, system->order, system->order), x);
    else
        sme_sparse_solve(&system->symbolic, system->factor, x, system->scratch);
}

void sme_system_solve(const sme_system *system, double *x) {
    for (int u = 0; u < system->order; u++)
        x[u] *= system->scale[u];
    solve_scaled(system, x);
    for (int u = 0; u < system->order; u++)
        x[u] *= system->scale[u];
}

typedef struct {
    const sme_system *system;
    double *inverse;
} inversion;

/* The rows above `begin` stay zero in the forward solve. */
static sme_status invert_dense_columns(sme_context *context, void *argument, size_t begin,
                                       size_t end) {
    const inversion *job = argument;
    const sme_system *system = job->system;
    int order = system->order;
    sme_matrix l = sme_matrix_of(system->factor, order, order);
    sme_matrix x = sme_matrix_of(job->inverse + begin * order, order, (int)(end - begin));
    memset(x.data, 0, sme_area(x.rows, x.cols) * sizeof(double));
    for (size_t u = begin; u < end; u++)
        job->inverse[u * order + u] = system->scale[u];
    sme_dtrsm(CblasLeft, CblasNoTrans, order - (int)begin, x.cols,
              sme_at(l, (int)begin, (int)begin), order, x.data + begin, order);
    sme_dtrsm(CblasLeft, CblasTrans, order, x.cols, l.data, order, x.data, order);
    for (int j = 0; j < x.cols; j++)
        for (int u = 0; u < order; u++)
            *sme_at(x, u, j) *= system->scale[u];
    return sme_poll(context);
}

static sme_status invert_columns(sme_context *context, void *argument, size_t begin, size_t end) {
    const inversion *job = argument;
    sme_system own = *job->system;
    sme_arena arena = sme_arena_open(context);
    own.scratch = SME_ARRAY(&arena, double, own.order);
    for (size_t u = begin; own.scratch && u < end; u++) {
        double *column = memset(job->inverse + u * own.order, 0, own.order * sizeof(double));
        column[u] = 1;
        sme_system_solve(&own, column);
    }
    return sme_arena_finish(&arena, arena.status);
}

sme_status sme_system_invert(sme_context *context, const sme_system *system, double *inverse) {
    const size_t solved_together = 96;
    inversion job = {system, inverse};
    if (system->dense)
        return sme_parallel_steps(context, system->order, solved_together, invert_dense_columns,
                                  &job);
    double work = 4.0 * system->order * (double)system->symbolic.panel_size;
    return sme_parallel_steps(context, system->order, sme_grain(system->order, work),
                              invert_columns, &job);
}

double sme_system_log_determinant(const sme_system *system) {
    long double sum =
        system->dense ? 0 : sme_sparse_log_determinant(&system->symbolic, system->factor);
    for (int u = 0; u < system->order; u++) {
        double pivot = system->dense ? system->factor[u * diagonal_step(system)] : 1;
        sum += 2 * log(pivot / system->scale[u]);
    }
    return (double)sum;
}

static void normalise(int count, double *x) {
    double largest = 0;
    for (int u = 0; u < count; u++)
        largest = fmax(largest, fabs(x[u]));
    for (int u = 0; u < count; u++)
        x[u] /= largest;
}

/* Inverse iteration from an irregular start ends at a generic vector of the null space, whose
 * support is the union of all the supports. */
sme_status sme_system_null_support(sme_context *context, sme_system *system, bool *involved) {
    enum {
        SHIFTS = 8,
        ITERATIONS = 4
    };
    const double negligible = 1e-6;
    bool positive = false;
    for (int k = 0; k < SHIFTS && !positive; k++) { /* an uploaded W may be slightly indefinite */
        double shift = SME_SINGULAR * pow(100, k);
        sme_status status = sme_system_factor(context, system, shift, &positive);
        if (status != SME_OK)
            return status;
    }
    double *x = system->scratch + system->order;
    for (int u = 0; u < system->order; u++)
        x[u] = 1.5 + sme_irregular(u);
    for (int k = 0; k < ITERATIONS && positive; k++) {
        solve_scaled(system, x);
        normalise(system->order, x);
    }
    for (int u = 0; u < system->order; u++)
        involved[u] = fabs(x[u]) > negligible;
    return SME_OK;
}
