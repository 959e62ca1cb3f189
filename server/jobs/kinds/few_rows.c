#include "jobs/kinds/few_rows.h"

#include <math.h>
#include <sme/search.h>
#include <stdio.h>

/* A search that can tell no weaker correlation than this from noise says so. */
#define CLEAR_CORRELATION 0.9

/* The least clear correlation depends only on a sample's size, so one variable can stand for it. */
static sme_status find_least_clear(const job_inputs *inputs, double effective_n, int p,
                                   double *least) {
    sme_context *sme = inputs->work->sme;
    bool centered = inputs->data->record.centered;
    *least = 1;
    if (effective_n < 1 + centered)
        return SME_OK;
    const double variance = 1;
    sme_covariance *sample = NULL;
    sme_status status = sme_covariance_from_matrix(sme, 1, (int64_t)ceil(effective_n), centered,
                                                   &variance, &sample);
    if (status == SME_OK)
        status = sme_covariance_set_effective_n(sme, sample, effective_n);
    if (status == SME_OK)
        *least = sme_least_clear_correlation(sample, p);
    sme_covariance_free(sample);
    return status;
}

bool warn_of_few_rows(int p, bool halves, const job_inputs *inputs, buffer *out, problem *error) {
    if (p < 2)
        return true;
    double n = (double)inputs->data->record.n;
    double effective_n =
        sme_covariance_effective_n(sme_covariance_for_selection(inputs->covariance));
    if (halves)
        effective_n = effective_n / n * floor(n / 2);
    double least = NAN;
    sme_status status = find_least_clear(inputs, effective_n, p, &least);
    if (!computation_check(inputs->work, status, NULL, error))
        return false;
    char detail[320];
    snprintf(
        detail, sizeof detail,
        "So few rows can show next to nothing. With an effective n of %.3g%s, noise alone gives "
        "correlations of up to %.2f among %d variables, so a missing edge is no sign of "
        "independence. Collect more rows, or search fewer variables.",
        effective_n, halves ? " in a half sample" : "", least, p);
    if (least >= CLEAR_CORRELATION)
        json_warning(out, "few_rows", detail);
    return true;
}
