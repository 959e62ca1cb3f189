#include "findings/checks.h"
#include "stats/covariance.h"

/* A missing code is the cause of its column's skew and outliers, so only the code is reported. Rows
 * are judged whole only if no other finding explains them. */
sme_status sme_check_rows(sme_context *context, sme_inspection what, sme_findings *findings) {
    sme_arena arena = sme_arena_open(context);
    bool *excused = SME_ZEROS(&arena, bool, what.raw->p);
    if (!excused)
        return arena.status;
    sme_status status = sme_check_codes(context, what.raw, excused, findings);
    bool is_explained = sme_findings_count(findings) > 0;
    if (status == SME_OK)
        status = sme_check_rare_values(context, what.raw, excused, findings);
    int before = sme_findings_count(findings);
    for (int j = 0; what.ordinal && j < what.raw->p; j++)
        excused[j] |= what.ordinal[j];
    if (status == SME_OK)
        status = sme_check_margins(context, what.transformed, excused, what.wanted, findings);
    if (status == SME_OK && what.w && what.wanted & SME_REPORT_ROW_TAILS && !is_explained &&
        sme_findings_count(findings) == before)
        status = sme_check_distances(context, what.transformed, what.w, excused, findings);
    if (status == SME_OK && what.w && what.wanted & SME_REPORT_ITEMS && !is_explained)
        status = sme_check_items(context, what.raw, what.w, findings);
    if (status == SME_OK)
        status = sme_check_order(context, what.transformed, findings);
    return sme_arena_finish(&arena, status);
}

sme_status sme_inspect(sme_context *context, const sme_inspector *inspector,
                       const sme_covariance *covariance, sme_findings **out) {
    *out = NULL;
    if (inspector && covariance && inspector->p != covariance->p)
        return sme_fail(context, SME_INVALID_ARGUMENT,
                        "The inspector and the covariance must have the same variables.");
    sme_findings *findings = NULL;
    sme_status status = sme_findings_new(context, &findings);
    if (status == SME_OK && covariance)
        status = sme_check_rank(context, covariance, inspector, findings);
    const double *w = covariance ? sme_covariance_matrix(covariance) : NULL;
    if (status == SME_OK && inspector)
        status = sme_check_rows(
            context, (sme_inspection){inspector, inspector, w, NULL, SME_REPORT_ALL}, findings);
    if (status == SME_OK)
        *out = findings;
    else
        sme_findings_free(findings);
    return status;
}
