/* A positive semidefinite system that is assembled entry by entry, held dense or sparse as suits
 * its size, and solved directly or shown to be singular.
 *
 * It is scaled by a diagonal that the caller supplies, so that units do not matter. Then a Cholesky
 * factor of A - SME_SINGULAR I exists just when A is nonsingular to working precision. Unlike small
 * pivots, which can stay large in a singular matrix, that reveals the rank reliably. */
#ifndef SME_LINALG_SYSTEM_H
#define SME_LINALG_SYSTEM_H

#include "linalg/symbolic.h"

typedef struct {
    sme_arena arena;
    int order;
    bool dense;
    size_t count;     /* sparse: the entries so far, of which the first `order` are the diagonal */
    int *rows, *cols; /* sparse */
    double *values;   /* sparse: one an entry; dense: the lower triangle of order x order */
    double *scale, *factor, *scratch;
    sme_symbolic symbolic;
} sme_system;

/* `additions` bounds the calls of sme_system_add. Close the system even if this fails. */
sme_status sme_system_open(sme_context *context, int order, double additions, sme_system *system);
void sme_system_close(sme_system *system);

/* Adds `value` to A(u, v), which is also A(v, u). */
static inline void sme_system_add(sme_system *system, int u, int v, double value) {
    if (system->dense) {
        int low = sme_min(u, v);
        system->values[(size_t)low * system->order + (u + v - low)] += value;
    } else if (u == v) {
        system->values[u] += value;
    } else {
        system->rows[system->count] = u;
        system->cols[system->count] = v;
        system->values[system->count++] = value;
    }
}

/* Ends the assembly: scales A to S A S with S = diagonal^-1/2, or by A's own diagonal if NULL. */
void sme_system_scale(sme_system *system, const double *diagonal);

typedef struct {
    double work, values; /* multiplications, and numbers to hold */
} sme_factor_cost;

/* What a factor would take. Factorising does not need this call first. */
sme_status sme_system_analyse(sme_context *context, sme_system *system, sme_factor_cost *cost);

/* Factorises S A S + shift I. */
sme_status sme_system_factor(sme_context *context, sme_system *system, double shift,
                             bool *positive);

/* The same with the least shift, up to 1e-3, that makes up for rounding. */
sme_status sme_system_factor_nearly(sme_context *context, sme_system *system, bool *positive);

/* x = A^-1 x, up to the shift. */
void sme_system_solve(const sme_system *system, double *x);

/* Writes all of A^-1, likewise. */
sme_status sme_system_invert(sme_context *context, const sme_system *system, double *inverse);

/* log det A, after a factorisation with no shift. */
double sme_system_log_determinant(const sme_system *system);

/* For a system found singular: marks the unknowns that take part in its null space. */
sme_status sme_system_null_support(sme_context *context, sme_system *system, bool *involved);

#endif
