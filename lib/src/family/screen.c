/* The scores of a list of families. */
#include "core/parallel.h"
#include "family/family.h"

#include <math.h>
#include <stdatomic.h>

typedef struct {
    const sme_rows *rows;
    const sme_family *const *families;
    size_t count;
    double *scores; /* infinite where the data are invalid */
    atomic_size_t done, stop_at;
} screening;

static sme_status score(sme_context *context, const screening *job, size_t index) {
    bool quiet = sme_quieten(context);
    sme_family_fit *fit;
    sme_status status = sme_fit_family(context, job->rows, job->families[index], 0, &fit);
    context->quiet = quiet;
    job->scores[index] = status == SME_OK             ? fit->score
                         : status == SME_INVALID_DATA ? INFINITY
                                                      : NAN;
    sme_family_fit_free(fit);
    return status;
}

/* Only families after an invalid one are skipped, so the first such is always found. */
static sme_status score_range(sme_context *context, void *argument, size_t begin, size_t end) {
    screening *job = argument;
    context->unexplained = true; /* a range has a context of its own */
    for (size_t i = begin; i < end && i < job->stop_at; i++) {
        sme_status status = score(context, job, i);
        if (status == SME_INVALID_DATA)
            job->stop_at = i;
        else if (status != SME_OK && status != SME_NOT_ESTIMABLE)
            return status;
    }
    size_t done = atomic_fetch_add(&job->done, end - begin) + end - begin;
    return sme_report(context, "screening", (double)done / (double)job->count);
}

sme_status sme_screen_families(sme_context *context, const sme_rows *rows, size_t count,
                               const sme_family *const *families, double *scores, size_t *faulty) {
    screening job = {rows, families, count, scores, 0, count};
    double work = 0;
    for (size_t i = 0; i < count; i++)
        work += sme_family_work(families[i], rows->n, 0) + (double)rows->n * rows->p;
    sme_status status = sme_report(context, "screening", 0);
    if (status == SME_OK)
        status = sme_parallel_steps(context, count, sme_grain(count, work), score_range, &job);
    if (status != SME_OK || job.stop_at == count)
        return status;
    for (*faulty = 0; !isinf(scores[*faulty]);)
        ++*faulty;
    return score(context, &job, *faulty); /* for its message */
}

/* A parameter that is 0 in truth lowers the score by about (H/Psi) chi^2_1 / 2n. For a product of
 * two variables H/Psi is about twice the information E h (log g)'^2 of a coordinate, and the least
 * score estimates -p/2 times that. Uniform angles have none, but there H/Psi is 2 for sin x sin y.
 */
double sme_family_penalty(const sme_family *family, int64_t n, double least_score) {
    double information = fmax(family->domain == SME_CIRCLE, -2 * least_score / family->p);
    return information * log((double)n) / (double)n;
}
