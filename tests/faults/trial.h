/* Runs some calls into libsme again and again, with each of their allocations failing in turn. */
#ifndef TESTS_FAULTS_TRIAL_H
#define TESTS_FAULTS_TRIAL_H

#include "lib/support.h"

typedef struct {
    sme_context *context; /* the trial's own */
    uint64_t answer;      /* a digest of what the calls gave */
} trial;

/* Makes the calls, notes what they give, and frees what they made. It must not assert, since check
 * allocates. */
typedef sme_status (*calls_fn)(trial *t, const void *inputs);

void note(trial *t, double value);
void note_all(trial *t, size_t count, const double *values);

/* If `status` is SME_OK these note the object. In any case they free it, and return `status`. */
sme_status take_model(trial *t, sme_status status, sme_model **model);
sme_status take_fit(trial *t, sme_status status, const sme_model *model, sme_fit **fit);

void note_model(trial *t, const sme_model *model);

/* With all the memory they want, the calls must end in `expected`. Then each allocation fails,
 * alone and with all that follow. The calls must give SME_OUT_OF_MEMORY or the same answer to the
 * last bit, and leave nothing allocated. Of calls that allocate over a thousand times, in loops,
 * only the first two allocations of each call stack fail. */
void fail_each_allocation(calls_fn calls, const void *inputs, sme_status expected);

#endif
