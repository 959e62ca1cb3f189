/* One figure for each model of a list. */
#include "sme/screen.h"

#include "core/parallel.h"
#include "fit/score_solver.h"

#include <math.h>
#include <stdatomic.h>

typedef sme_status (*measure_fn)(sme_context *, const sme_covariance *, const sme_model *,
                                 unsigned flags, double *out);

typedef struct {
    measure_fn measure;
    const char *phase;
    double work_per_entry;
    const sme_covariance *covariance;
    const sme_model *const *models;
    size_t count;
    unsigned flags;
    double *figures;
    atomic_size_t done;
} screening;

static sme_status measure_range(sme_context *context, void *argument, size_t begin, size_t end) {
    screening *job = argument;
    context->unexplained = true; /* a range has a context of its own */
    sme_status status = SME_OK;
    for (size_t i = begin; i < end && status == SME_OK; i++)
        status = sme_excuse_no_estimate(
            job->measure(context, job->covariance, job->models[i], job->flags, &job->figures[i]));
    double done = (double)(atomic_fetch_add(&job->done, end - begin) + end - begin);
    return status == SME_OK ? sme_report(context, job->phase, done / (double)job->count) : status;
}

static sme_status measure_all(sme_context *context, screening *job) {
    double work = 0;
    for (size_t i = 0; i < job->count; i++)
        work += job->work_per_entry * job->models[i]->entry_count;
    return sme_parallel_steps(context, job->count, sme_grain(job->count, work), measure_range, job);
}

sme_status sme_screen(sme_context *context, const sme_covariance *covariance, size_t count,
                      const sme_model *const *models, unsigned flags, double *scores) {
    return measure_all(context, &(screening){sme_score_model, "screening", 500, covariance, models,
                                             count, flags, scores, 0});
}

static sme_status maximise(sme_context *context, const sme_covariance *covariance,
                           const sme_model *model, unsigned flags, double *log_likelihood) {
    bool quiet = sme_quieten(context);
    sme_fit *fit;
    sme_status status = sme_fit_mle(context, covariance, model, SME_AUTOMATIC, flags, &fit);
    context->quiet = quiet;
    *log_likelihood = fit ? fit->log_likelihood : NAN;
    sme_fit_free(fit);
    return status;
}

sme_status sme_refit(sme_context *context, const sme_covariance *covariance, size_t count,
                     const sme_model *const *models, unsigned flags, double *log_likelihoods) {
    return measure_all(context, &(screening){maximise, "refitting", 10000, covariance, models,
                                             count, flags, log_likelihoods, 0});
}
