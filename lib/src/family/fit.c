/* The steps of a family's fit. */
#include "family/directions.h"
#include "family/sandwich.h"
#include "family/solver.h"

#include <math.h>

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
        status = sme_find_directions(&arena, fitting);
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
