/* The steps of a family's fit, and what they cost. */
#include "family/sandwich.h"
#include "family/solver.h"
#include "family/sums.h"

#include <math.h>

static sme_status add_resultants(sme_context *context, const sme_pass *pass, const sme_block *block,
                                 double *scratch, double *sums) {
    (void)context;
    (void)pass;
    (void)scratch;
    const sme_family *family = block->fitting->family;
    for (int v = 0; v < family->p; v++)
        for (int row = 0; row < block->count; row++) {
            sums[v] += sme_column(block, family->sines[v])[row];
            sums[family->p + v] += sme_column(block, family->cosines[v])[row];
        }
    return SME_OK;
}

/* The sine model is symmetric about its mean directions. So their error is orthogonal to the
 * estimating equations, and the standard errors need not allow for it. */
static sme_status find_directions(sme_arena *arena, sme_fitting *fitting) {
    int p = fitting->family->p;
    sme_pass pass = {.phase = "mean directions", .sum_count = 2 * (size_t)p, .add = add_resultants};
    double *sums;
    sme_status status = sme_run_pass(arena, fitting, &pass, &sums);
    for (int v = 0; v < p && status == SME_OK; v++)
        fitting->fit->directions[v] = atan2(sums[v], sums[p + v]);
    fitting->origins = fitting->fit->directions;
    return status;
}

/* The gradients add up to 0, so one row shows no spread. */
static sme_status find_errors(sme_arena *arena, const sme_fitting *fitting, const double *inverse) {
    sme_pass pass = sme_sandwich_sums(fitting->family, inverse);
    double *variances;
    sme_status status = sme_run_pass(arena, fitting, &pass, &variances);
    for (int u = 0; u < fitting->family->dimension && status == SME_OK; u++)
        fitting->fit->errors[u] =
            fitting->rows->n > 1 && isnormal(variances[u]) ? sqrt(variances[u]) : NAN;
    return status;
}

static sme_status estimate(sme_context *context, sme_fitting *fitting) {
    int d = fitting->family->dimension;
    sme_arena arena = sme_arena_open(context);
    double *inverse = fitting->fit->errors ? SME_ARRAY(&arena, double, sme_area(d, d)) : NULL;
    sme_status status = arena.status;
    if (status == SME_OK && fitting->fit->directions)
        status = find_directions(&arena, fitting);
    if (status == SME_OK)
        status = sme_solve_family(context, fitting, inverse);
    if (status == SME_OK && inverse)
        status = find_errors(&arena, fitting, inverse);
    return sme_arena_finish(&arena, status);
}

static unsigned doubts_about(const sme_family *family) {
    bool is_flat = family->domain != SME_CIRCLE && family->star_count < family->p;
    return (is_flat ? SME_FLAT_VARIABLE : 0) |
           (family->weight_probes[0] > 0 ? SME_BOUNDARY_WEIGHT : 0);
}

sme_status sme_fit_family(sme_context *context, const sme_rows *rows, const sme_family *family,
                          unsigned flags, sme_family_fit **out) {
    *out = NULL;
    if (flags & ~(unsigned)SME_SANDWICH)
        return sme_fail(context, SME_INVALID_ARGUMENT, "A family's only flag is SME_SANDWICH.");
    if (family->p > 0 && family->sorted_variables[family->p - 1] >= rows->p)
        return sme_fail(context, SME_INVALID_ARGUMENT, "The rows lack a variable of the family.");
    int d = family->dimension;
    sme_arena arena = sme_arena_open(context);
    sme_family_fit fit = {.score = NAN, .doubts = doubts_about(family), .faulty_row = -1};
    fit.parameters = SME_ZEROS(&arena, double, d + 1);
    fit.faults = SME_ARRAY(&arena, int, d + 1);
    fit.errors = flags & SME_SANDWICH ? SME_ZEROS(&arena, double, d) : NULL;
    fit.directions = family->sines ? SME_ZEROS(&arena, double, family->p) : NULL;
    sme_family_fit *kept = SME_ARRAY(&arena, sme_family_fit, 1);
    sme_status status =
        kept ? estimate(context, &(sme_fitting){family, rows, &fit, NULL}) : arena.status;
    if (!kept || (status != SME_OK && status != SME_INVALID_DATA && status != SME_NOT_ESTIMABLE))
        return sme_arena_finish(&arena, status);
    fit.arena = arena;
    *kept = fit;
    *out = kept;
    return status;
}

/* It allows for the wide numbers that an ill-conditioned system needs. */
double sme_family_memory(const sme_family *family, int threads, unsigned flags) {
    const double bytes_per_entry = 24 + 48; /* in the equations, and in a factor without fill */
    const double bytes_per_parameter = 200;
    double d = family->dimension;
    double entries = d + (double)family->sum_count / 2;
    sme_pass sums = sme_star_sums(family, true);
    sme_pass sandwich = sme_sandwich_sums(family, NULL);
    double bytes = family->arena.bytes + bytes_per_entry * entries + bytes_per_parameter * d +
                   sme_pass_memory(family, &sums, threads);
    if (d * d <= 8 * entries)
        bytes += 16 * d * d;
    return bytes +
           (flags & SME_SANDWICH ? 8 * d * d + sme_pass_memory(family, &sandwich, threads) : 0);
}

double sme_family_work(const sme_family *family, int64_t n, unsigned flags) {
    double program = sme_program_work(family);
    double row = program * (family->sines ? 2 : 1) + sme_star_sums(family, false).work;
    double dense = fmin(family->dimension, sqrt(4 * (double)family->sum_count));
    double solving = 100 * (double)family->sum_count + dense * dense * dense / 12;
    if (flags & SME_SANDWICH) {
        row += program + sme_sandwich_sums(family, NULL).work;
        solving += pow(family->dimension, 3) / 4;
    }
    return (double)n * row + solving;
}
