#include "sme/screen.h"

#include "core/parallel.h"
#include "fit/score_solver.h"

#include <math.h>
#include <stdatomic.h>

typedef struct {
    const sme_covariance *covariance;
    const sme_model *const *models;
    size_t count;
    unsigned flags;
    double *scores;
    atomic_size_t done;
} screening;

static sme_status score_model(sme_context *context, const screening *job, size_t index) {
    const sme_model *model = job->models[index];
    sme_problem problem;
    sme_status status = sme_problem_open(context, job->covariance, model, job->flags, &problem);
    sme_fit fit = {.parameters = SME_ARRAY(&problem.arena, double, model->dimension)};
    if (status == SME_OK)
        status = fit.parameters ? sme_solve_scores(context, &problem, SME_FOR_SCORE, &fit)
                                : problem.arena.status;
    job->scores[index] = status == SME_OK ? fit.score : NAN;
    bool singular = status == SME_NOT_ESTIMABLE || status == SME_NOT_CONVERGED;
    return sme_arena_finish(&problem.arena, singular ? SME_OK : status);
}

static sme_status score_range(sme_context *context, void *argument, size_t begin, size_t end) {
    screening *job = argument;
    sme_status status = SME_OK;
    bool quiet = context->quiet;
    context->quiet = true;
    for (size_t index = begin; index < end && status == SME_OK; index++)
        status = score_model(context, job, index);
    context->quiet = quiet;
    double done = (double)(atomic_fetch_add(&job->done, end - begin) + end - begin);
    return status == SME_OK ? sme_report(context, "screening", done / (double)job->count) : status;
}

sme_status sme_screen(sme_context *context, const sme_covariance *covariance, size_t count,
                      const sme_model *const *models, unsigned flags, double *scores) {
    const double work_per_entry = 500;
    double work = 0;
    for (size_t index = 0; index < count; index++)
        work += work_per_entry * models[index]->entry_count;
    screening job = {covariance, models, count, flags, scores, 0};
    return sme_parallel_steps(context, count, sme_grain(count, work), score_range, &job);
}
