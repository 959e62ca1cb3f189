#include "family/directions.h"

#include "family/pass.h"
#include "family/wide.h"

#include <math.h>

/* The sums are wide so that an angle that never varies is its own mean, to the last bit or so. */
static sme_status add_resultants(sme_context *context, const sme_pass *pass, const sme_block *block,
                                 double *scratch, double *sums) {
    (void)context;
    (void)pass;
    (void)scratch;
    const sme_family *family = block->fitting->family;
    sme_wide *sines = (sme_wide *)sums;
    sme_wide *cosines = sines + family->p;
    for (int v = 0; v < family->p; v++)
        for (int row = 0; row < block->count; row++) {
            sme_wide_gain(&sines[v], sme_widen(sme_column(block, family->sines[v])[row]));
            sme_wide_gain(&cosines[v], sme_widen(sme_column(block, family->cosines[v])[row]));
        }
    return SME_OK;
}

sme_status sme_find_directions(sme_arena *arena, sme_fitting *fitting) {
    int p = fitting->family->p;
    sme_pass pass = {.phase = "mean directions",
                     .sum_count = 2 * (size_t)p,
                     .wide = true,
                     .add = add_resultants};
    double *sums = NULL;
    sme_status status = sme_run_pass(arena, fitting, &pass, &sums);
    const sme_wide *totals = (const sme_wide *)sums;
    for (int v = 0; v < p && status == SME_OK; v++)
        fitting->fit->directions[v] = atan2(totals[v].high, totals[p + v].high);
    fitting->origins = fitting->fit->directions;
    return status;
}
