#include "sme/screen.h"
#include "stats/sample.h"

#include <math.h>

static double paper_penalty(double n, int p) {
    return sqrt(p) * fmax(0, log(log(n * p))) / (2 * n);
}

double sme_penalty_paper(int64_t n, int p) {
    return paper_penalty((double)n, p);
}

double sme_penalty_paper_for(const sme_covariance *covariance, int p) {
    return paper_penalty(sme_covariance_effective_n(covariance), p);
}

sme_status sme_penalty_auto(sme_context *context, const sme_covariance *covariance, int count,
                            const int *variables, unsigned flags, double *out) {
    sme_arena arena = sme_arena_open(context);
    sme_sample sample;
    sme_status status = sme_sample_open(&arena, covariance, count, variables, false, &sample);
    double sum = 0;
    int varying = 0;
    for (int v = 0; status == SME_OK && v < count; v++)
        if (sample.deviations[v] > 0) {
            sum += 1 / (sample.deviations[v] * sample.deviations[v]);
            varying++;
        }
    double unit = flags & SME_STANDARDIZE || varying == 0 ? 1 : sum / varying;
    double n = sme_covariance_effective_n(covariance);
    *out = unit * log(n) / n;
    return sme_arena_finish(&arena, status);
}
