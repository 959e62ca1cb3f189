/* What libsme finds wrong with a draft's data, as warnings. */
#include "ingest/draft.h"

static void warn_of(draft *self, const sme_findings *findings) {
    for (int i = 0; i < sme_findings_count(findings); i++) {
        int count = 0;
        const int *variables = sme_finding_variables(findings, i, &count);
        write_data_warning(&self->warnings, sme_finding_code(findings, i),
                           sme_finding_text(findings, i), &self->names, count, variables);
    }
}

static bool inspect(draft *self, problem *error) {
    const double *w = self->statistics->w;
    const dataset_record *record = &self->record;
    sme_context *sme = self->work->sme;
    sme_covariance *covariance = NULL;
    sme_findings *findings = NULL;
    sme_status status = SME_OK;
    if (w)
        status =
            sme_covariance_from_matrix(sme, record->p, record->n, record->centered, w, &covariance);
    if (status == SME_OK)
        status = sme_inspect(sme, self->inspector, covariance, &findings);
    if (status == SME_OK)
        warn_of(self, findings);
    sme_findings_free(findings);
    sme_covariance_free(covariance);
    return draft_check(self, status, "Inspecting the data", error);
}

bool draft_inspect(draft *self, problem *error) {
    if (self->provenance.is_unverified)
        write_data_warning(&self->warnings, "unknown_transform", UNKNOWN_TRANSFORM, NULL, 0, NULL);
    if (self->prepared)
        warn_of(self, sme_prepared_findings(self->prepared));
    return self->prepared || self->is_simulated || inspect(self, error);
}
