/* M is a Gram matrix, so its condition number is the square of the statistics' own. Doubles serve
 * where that leaves ten digits. Otherwise the rows are summed again, and the system is solved, in
 * wide numbers. So x and x^2 are told apart on data near 1e9, and statistics are called dependent
 * only when rounding in their own derivatives could account for their difference. */
#include "family/solver.h"

#include "core/random.h"
#include "family/faults.h"
#include "family/wide_factor.h"
#include "linalg/system.h"

#include <math.h>

#define WELL_CONDITIONED 1e-6  /* the least eigenvalue of M with a unit diagonal */
#define CLEAR_OF_ROUNDING 1e10 /* M over its floors */

typedef struct {
    const sme_fitting *fitting;
    sme_equations equations;
    double *floors, *scratch, *inverse;
    sme_wide *theta;
} solver;

static sme_status require_slopes(sme_context *context, const solver *s) {
    for (int u = 0; u < s->equations.order; u++)
        if (s->equations.values[u].high <= s->floors[u])
            sme_accuse(s->fitting, u);
    if (s->fitting->fit->fault_count == 0)
        return SME_OK;
    return sme_blame_accused(
        context, s->fitting,
        sme_refuse(context, SME_CONSTANT,
                   "A statistic has no slope at any row%s, so the data say nothing of its "
                   "parameter. Leave it out: the density needs no constant term.",
                   s->fitting->family->domain == SME_POSITIVE ? " that has weight" : ""));
}

/* Counting spares the factor in wide numbers, which can take minutes to show as much. */
static sme_status require_rows(sme_context *context, const sme_fitting *fitting) {
    const sme_family *family = fitting->family;
    if (fitting->rows->n >= family->least_rows)
        return SME_OK;
    for (int u = 0; u < family->dimension; u++)
        sme_accuse(fitting, u);
    return sme_blame_accused(
        context, fitting,
        sme_refuse(context, SME_TOO_FEW_ROWS,
                   "There are too few rows: these %d parameters need at least %d, and there are "
                   "%lld. Add rows, or use fewer statistics.",
                   family->dimension, family->least_rows, (long long)fitting->rows->n));
}

static sme_status solve_system(sme_context *context, solver *s, sme_system *system, bool *solved) {
    const sme_equations *e = &s->equations;
    for (size_t i = 0; i < e->count; i++)
        sme_system_add(system, e->rows[i], e->cols[i], e->values[i].high);
    sme_system_scale(system, NULL);
    sme_status status = sme_system_factor(context, system, -WELL_CONDITIONED, solved);
    if (status == SME_OK && *solved)
        status = sme_system_factor(context, system, 0, solved);
    if (status != SME_OK || !*solved)
        return status;
    for (int u = 0; u < e->order; u++)
        s->scratch[u] = -e->linear[u].high;
    sme_system_solve(system, s->scratch);
    for (int u = 0; u < e->order; u++)
        s->theta[u] = sme_widen(s->scratch[u]);
    return s->inverse ? sme_system_invert(context, system, s->inverse) : SME_OK;
}

static sme_status solve_in_doubles(sme_context *context, solver *s, bool *solved) {
    const sme_equations *e = &s->equations;
    *solved = false;
    for (int u = 0; u < e->order; u++)
        if (s->floors[u] * CLEAR_OF_ROUNDING > WELL_CONDITIONED * e->values[u].high)
            return SME_OK;
    sme_system system;
    sme_status status = sme_system_open(context, e->order, (double)e->count, &system);
    if (status == SME_OK)
        status = solve_system(context, s, &system, solved);
    sme_system_close(&system);
    return status;
}

/* With F the floors, x = (M + F)^-1 F x keeps a null vector and damps all else. From an irregular
 * start it ends at a generic one, whose support is the union of all the supports. */
static void accuse_null_space(solver *s, const sme_wide_factor *factor) {
    const int iterations = 8;
    const double negligible = 1e-8;
    const sme_equations *e = &s->equations;
    double *x = s->scratch; /* in units that give M a unit diagonal */
    for (int u = 0; u < e->order; u++)
        x[u] = 1.5 + sme_irregular(u);
    for (int k = 0; k < iterations; k++) {
        for (int u = 0; u < e->order; u++)
            s->theta[u] = sme_widen(s->floors[u] / sqrt(e->values[u].high) * x[u]);
        sme_wide_solve(factor, s->theta);
        for (int u = 0; u < e->order; u++)
            x[u] = s->theta[u].high * sqrt(e->values[u].high);
    }
    double largest = 0;
    for (int u = 0; u < e->order; u++)
        largest = fmax(largest, fabs(x[u]));
    for (int u = 0; u < e->order; u++)
        if (fabs(x[u]) > negligible * largest)
            sme_accuse(s->fitting, u);
}

static sme_status refuse_dependent(sme_context *context, solver *s, sme_wide_factor *factor) {
    if (!context->unexplained) {
        bool positive;
        sme_status status = sme_wide_factorise(context, factor, 1, s->floors, &positive);
        if (status != SME_OK)
            return status;
        if (positive)
            accuse_null_space(s, factor);
    }
    int crowd = sme_most_accused_in_a_star(s->fitting);
    if (crowd > s->fitting->rows->n)
        sme_refuse(context, SME_TOO_FEW_ROWS,
                   "There are too few rows: %lld cannot tell apart %d statistics of one variable. "
                   "Add rows, or use fewer statistics.",
                   (long long)s->fitting->rows->n, crowd);
    else
        sme_refuse(context, SME_LINEAR_DEPENDENCE,
                   "Some statistics are linearly dependent on these rows: a combination of them "
                   "has no slope, to within rounding. Leave one out. If they are powers of a "
                   "variable that is far from 0, write them as powers of (x - c), with c near its "
                   "mean.");
    return sme_blame_accused(context, s->fitting, SME_NOT_ESTIMABLE);
}

static sme_status solve_widely(sme_context *context, solver *s, sme_wide_factor *factor) {
    bool positive = false;
    sme_status status =
        sme_wide_factorise(context, factor, -CLEAR_OF_ROUNDING, s->floors, &positive);
    if (status == SME_OK && !positive) {
        s->fitting->fit->doubts |= SME_NEARLY_DEPENDENT;
        status = sme_wide_factorise(context, factor, -1, s->floors, &positive);
    }
    if (status == SME_OK && positive)
        status = sme_wide_factorise(context, factor, 0, s->floors, &positive);
    if (status != SME_OK || !positive)
        return status == SME_OK ? refuse_dependent(context, s, factor) : status;
    for (int u = 0; u < s->equations.order; u++)
        s->theta[u] = sme_wide_negate(s->equations.linear[u]);
    sme_wide_solve(factor, s->theta);
    return s->inverse ? sme_wide_invert(context, factor, s->inverse) : SME_OK;
}

static sme_status start_again_widely(sme_context *context, solver *s) {
    sme_wide_factor factor = {0};
    sme_arena_close(&s->equations.arena);
    sme_status status = sme_equations_open(context, s->fitting, true, &s->equations);
    if (status == SME_OK)
        status = sme_report(context, "solving", 0);
    if (status == SME_OK)
        status = sme_wide_factor_open(context, &s->equations, &factor);
    if (status == SME_OK)
        status = solve_widely(context, s, &factor);
    sme_wide_factor_close(&factor);
    return status;
}

sme_status sme_solve_family(sme_context *context, const sme_fitting *fitting, double *inverse) {
    int d = fitting->family->dimension;
    sme_arena arena = sme_arena_open(context);
    solver s = {.fitting = fitting, .inverse = inverse};
    s.floors = SME_ARRAY(&arena, double, d);
    s.scratch = SME_ARRAY(&arena, double, d);
    s.theta = SME_ARRAY(&arena, sme_wide, d);
    bool solved = false;
    sme_status status = arena.status;
    if (status == SME_OK)
        status = sme_equations_open(context, fitting, false, &s.equations);
    if (status == SME_OK)
        status = sme_rounding_floors(context, fitting, &s.equations, s.floors);
    if (status == SME_OK)
        status = require_slopes(context, &s);
    if (status == SME_OK)
        status = require_rows(context, fitting);
    if (status == SME_OK)
        status = sme_report(context, "solving", 0);
    if (status == SME_OK)
        status = solve_in_doubles(context, &s, &solved);
    if (status == SME_OK && !solved)
        status = start_again_widely(context, &s);
    if (status == SME_OK)
        status = sme_equations_conclude(context, fitting, &s.equations, s.theta);
    sme_arena_close(&s.equations.arena);
    return sme_arena_finish(&arena, status);
}
