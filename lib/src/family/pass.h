/* One pass over the rows, which adds up some sums. The rows are cut into parts by the problem's
 * size alone, and the parts' sums are added in order, so threads change no bit. */
#ifndef SME_FAMILY_PASS_H
#define SME_FAMILY_PASS_H

#include "family/block.h"

typedef struct sme_pass sme_pass;

struct sme_pass {
    const char *phase;
    size_t sum_count;
    bool wide;            /* a sum is an sme_wide, and so two doubles */
    size_t scratch_width; /* the scratch has this many columns, of a block's capacity */
    double work;          /* of `add`, for one row */
    sme_status (*add)(sme_context *, const sme_pass *, const sme_block *, double *scratch,
                      double *sums);
    const void *argument;
};

/* The totals are allocated in `arena`. A bad row is SME_INVALID_DATA, and the first is named. */
sme_status sme_run_pass(sme_arena *arena, const sme_fitting *fitting, const sme_pass *pass,
                        double **totals);

/* The most bytes that it allocates, whatever the rows. */
double sme_pass_memory(const sme_family *family, const sme_pass *pass, int threads);

#endif
