/* Models that compete by their exact likelihood. */
#ifndef SME_SEARCH_CONTEST_H
#define SME_SEARCH_CONTEST_H

#include "search/run.h"

typedef double (*sme_charge_fn)(void *user, const sme_model *model);

/* The holder has the least -2 log L + charge so far. Free it at the end. */
typedef struct {
    const sme_run *run;
    unsigned flags;
    sme_charge_fn charge;
    void *user;
    sme_model *holder;
    double objective;
    double *objectives; /* if the caller sets it, each challenger's is written there */
} sme_contest;

/* Fits the models by MLE, and frees all but one that beats the holder and has an SME. They are
 * freed even if `status` is a failure, which is then returned. */
sme_status sme_challenge(sme_context *context, sme_contest *contest, int count, sme_model **models,
                         sme_status status, bool *won);

/* The same for models that are fitted already. One that wins changes places with the holder, and
 * none is freed. It leaves `won` as it is if none does. */
sme_status sme_judge(sme_context *context, sme_contest *contest, int count, sme_model **models,
                     const double *log_likelihoods, bool *won);

/* Adds the holder to the trace. */
sme_status sme_note_holder(sme_context *context, const sme_contest *contest, const char *phase);

#endif
