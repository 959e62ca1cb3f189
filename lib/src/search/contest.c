#include "search/contest.h"

#include "fit/score_solver.h"
#include "sme/screen.h"

/* More than the error of a likelihood, so that two forms of one model do not take turns. */
#define LEAST_GAIN 1e-6

sme_status sme_judge(sme_context *context, sme_contest *contest, int count, sme_model **models,
                     const double *log_likelihoods, bool *won) {
    for (int i = 0; i < count; i++) {
        double objective = -2 * log_likelihoods[i] + contest->charge(contest->user, models[i]);
        if (contest->objectives)
            contest->objectives[i] = objective;
        if (!(objective < contest->objective - LEAST_GAIN - 1e-12 * fabs(objective)))
            continue;
        double score;
        sme_status status = sme_excuse_no_estimate(
            sme_score_model(context, contest->run->covariance, models[i], contest->flags, &score));
        if (status != SME_OK)
            return status;
        if (isnan(score))
            continue;
        sme_model *beaten = contest->holder;
        contest->holder = models[i];
        models[i] = beaten;
        contest->objective = objective;
        *won = true;
    }
    return SME_OK;
}

sme_status sme_challenge(sme_context *context, sme_contest *contest, int count, sme_model **models,
                         sme_status status, bool *won) {
    *won = false;
    sme_arena arena = sme_arena_open(context);
    double *log_likelihoods = status == SME_OK ? SME_ARRAY(&arena, double, count) : NULL;
    bool quiet = sme_quieten(context);
    if (log_likelihoods)
        status = sme_refit(context, contest->run->covariance, count,
                           (const sme_model *const *)models, contest->flags, log_likelihoods);
    else if (status == SME_OK)
        status = SME_OUT_OF_MEMORY;
    context->quiet = quiet;
    if (status == SME_OK)
        status = sme_judge(context, contest, count, models, log_likelihoods, won);
    for (int i = 0; i < count; i++)
        sme_model_free(models[i]);
    return sme_arena_finish(&arena, status);
}

sme_status sme_note_holder(sme_context *context, const sme_contest *contest, const char *phase) {
    const sme_model *m = contest->holder;
    return sme_run_note(context, contest->run,
                        (sme_step){phase, m->entry_count - m->p, m->dimension, contest->objective});
}
