/* How much of a derivative is rounding, by a running error analysis of the program on a few rows.
 * Without it the slope of exp(log(x)) - x would pass for a small, independent statistic. */
#include "family/equations.h"
#include "family/pass.h"

#include <float.h>
#include <math.h>

enum {
    SAMPLED_ROWS = 16
};

#define MARGIN (4 * DBL_EPSILON)
#define WIDE_SINGULAR 1e-28 /* what SME_SINGULAR is to doubles */

/* The error that an instruction's operands pass on to its value, in units of rounding. */
static double inherited(const sme_block *block, int row, int column, const double *errors) {
    const sme_instruction *step = &block->fitting->family->program[column];
    const double *origins = block->fitting->origins;
    if (sme_is_leaf(step->operation))
        return step->operation == SME_VARIABLE && origins ? fabs(origins[column]) : 0;
    double value = fabs(sme_column(block, column)[row]);
    double a = fabs(sme_column(block, step->a)[row]);
    double b = fabs(sme_column(block, step->b)[row]);
    double from_a = errors[step->a];
    double from_b = errors[step->b];
    switch (step->operation) {
    case SME_TIMES:
        return from_a * b + from_b * a;
    case SME_OVER:
        return (from_a + from_b * value) / b;
    case SME_POWER:
        return value * (from_a * b / a + (b == floor(b) ? 0 : from_b * fabs(log(a))));
    case SME_EXP:
        return from_a * value;
    case SME_LOG:
        return from_a / a;
    case SME_SQRT:
        return from_a / (2 * value);
    default:
        return from_a + from_b;
    }
}

static void add_row(const sme_block *block, int row, double *errors, double *floors) {
    const sme_family *family = block->fitting->family;
    for (int column = 0; column < family->column_count; column++) {
        double error = fabs(sme_column(block, column)[row]) + inherited(block, row, column, errors);
        errors[column] = isfinite(error) ? error : 0; /* as at 0^2, which is exact */
    }
    for (const sme_star *star = family->stars; star < family->stars + family->star_count; star++)
        for (const sme_member *m = star->members; m < star->members + star->count; m++) {
            double error = MARGIN * errors[m->slope.column] * sme_column(block, star->root)[row] *
                           m->slope.scale;
            if (m->parameter < family->dimension)
                floors[m->parameter] += error * error;
        }
}

/* From rows spread evenly, since those of a sorted file start with its least values. */
static sme_status sample_floors(sme_arena *arena, const sme_fitting *fitting, double *floors) {
    int64_t n = fitting->rows->n;
    int count = n < SAMPLED_ROWS ? (int)n : SAMPLED_ROWS;
    sme_block block = sme_block_open(arena, fitting, SME_LINE);
    double *errors = SME_ARRAY(arena, double, fitting->family->column_count);
    sme_status status = arena->status;
    for (int i = 0; i < count && status == SME_OK; i++) {
        status = sme_block_load(arena->context, &block, (2 * i + 1) * n / count / 2, 1);
        if (status == SME_OK)
            add_row(&block, 0, errors, floors);
    }
    for (int u = 0; u < fitting->family->dimension; u++)
        floors[u] *= (double)n / count;
    return status;
}

/* Whether a slope that can hold rounding was 0 in every sampled row, as in data that are mostly 0,
 * and is not in all the others. */
static bool misses_a_slope(const sme_fitting *fitting, const sme_equations *equations,
                           const double *floors) {
    const sme_family *family = fitting->family;
    for (const sme_star *star = family->stars; star < family->stars + family->star_count; star++)
        for (const sme_member *m = star->members; m < star->members + star->count; m++)
            if (m->parameter < family->dimension && floors[m->parameter] == 0 &&
                equations->values[m->parameter].high > 0 &&
                !sme_is_leaf(family->program[m->slope.column].operation))
                return true;
    return false;
}

static sme_status add_rows(sme_context *context, const sme_pass *pass, const sme_block *block,
                           double *scratch, double *sums) {
    (void)context;
    (void)pass;
    for (int row = 0; row < block->count; row++)
        add_row(block, row, scratch, sums);
    return SME_OK;
}

static sme_status sum_floors(sme_arena *arena, const sme_fitting *fitting, double *floors) {
    const sme_family *family = fitting->family;
    sme_pass pass = {.phase = "rounding",
                     .sum_count = family->dimension,
                     .scratch_width = family->column_count / sme_block_capacity(family) + 1,
                     .work = 4 * sme_program_work(family),
                     .add = add_rows};
    double *sums;
    sme_status status = sme_run_pass(arena, fitting, &pass, &sums);
    for (int u = 0; u < family->dimension && status == SME_OK; u++)
        floors[u] = sums[u];
    return status;
}

sme_status sme_rounding_floors(sme_context *context, const sme_fitting *fitting,
                               const sme_equations *equations, double *floors) {
    for (int u = 0; u < equations->order; u++)
        floors[u] = 0;
    sme_arena arena = sme_arena_open(context);
    sme_status status = sample_floors(&arena, fitting, floors);
    if (status == SME_OK && misses_a_slope(fitting, equations, floors))
        status = sum_floors(&arena, fitting, floors);
    for (int u = 0; u < equations->order; u++)
        floors[u] = fmax(floors[u], WIDE_SINGULAR * equations->values[u].high);
    return sme_arena_finish(&arena, status);
}
