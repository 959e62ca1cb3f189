#include "ingest/draft.h"

#include "bounds.h"
#include "codec/json_writer.h"
#include "util/clock.h"

#include <stdarg.h>
#include <stdio.h>

bool draft_open(draft *self, const dataset_shelf *shelf, const computation *work,
                upload_options options, problem *error) {
    *self = (draft){.shelf = shelf,
                    .work = work,
                    .options = options,
                    .record = {.key = {options.owner, self->id},
                               .name = options.name,
                               .centered = options.center != OPTION_FALSE},
                    .provenance.asked = options.recipe};
    self->table.name = draft_blob(self, BLOB_TABLE);
    json_begin_array(&self->reasons, NULL);
    json_begin_array(&self->warnings, NULL);
    json_begin_object(&self->detected, NULL);
    return codes_read(&self->codes, &options, error) && make_id("ds", self->id, error);
}

void draft_close(draft *self) {
    sink_free(self->sink);
    blob_close(&self->rows);
    writer_close(&self->table);
    if (!self->committed && self->statistics)
        blobs_remove_all(self->shelf->store->blobs, self->id);
    statistics_free(self->statistics);
    sme_inspector_free(self->inspector);
    sme_prepared_free(self->prepared);
    labels_free(&self->labels);
    names_free(&self->names);
    names_free(&self->label_names);
    buffer_free(&self->warnings);
    buffer_free(&self->detected);
    buffer_free(&self->reasons);
    buffer_free(&self->variables);
    buffer_free(&self->preparation);
}

bool draft_check_unpacked(const draft *self, uint64_t bytes, problem *error) {
    if (bytes <= self->shelf->largest_upload)
        return computation_report(self->work, "unpacking", 0, error);
    return fail(error, TOO_LARGE,
                "Unpacked, the upload is over the limit of %zu MiB (--max-upload-mb).",
                self->shelf->largest_upload / MEBIBYTE);
}

bool draft_take_names(draft *self, column_set variables, problem *error) {
    for (int j = 0; j < variables.count; j++) {
        const char *name = names_get(variables.names, variables.columns ? variables.columns[j] : j);
        if (!names_add(&self->names, name, strlen(name), error))
            return false;
    }
    return true;
}

void draft_warn(draft *self, const char *code, column_set about, const char *format, ...) {
    char detail[sizeof(problem){0}.detail];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    json_warning_about(&self->warnings, code, detail, about.names, about.count, about.columns);
}

bool draft_check(const draft *self, sme_status status, const char *step, problem *error) {
    if (computation_check(self->work, status, &self->names, error))
        return true;
    if (status == SME_OUT_OF_MEMORY && sme_context_cause(self->work->sme) == SME_PAST_MEMORY_LIMIT)
        problem_set(error, TOO_LARGE, "%s needs more than the limit of %zu MiB (--memory-mb).",
                    step, self->work->host.memory_limit / MEBIBYTE);
    return false;
}

bool draft_require_matrices(const draft *self, int copies, problem *error) {
    double bytes = (double)self->record.p * self->record.p * sizeof(double) * copies;
    size_t limit = self->work->host.memory_limit;
    return bytes < (double)limit ||
           fail(error, TOO_LARGE,
                "The covariance of %d variables needs about %.0f MiB, and the limit is %zu MiB. "
                "Upload the rows and keep them, and fits will read what they need from those.",
                self->record.p, bytes / MEBIBYTE, limit / MEBIBYTE);
}

bool draft_begin_statistics(draft *self, int p, problem *error) {
    if (!names_check_count(p, error))
        return false;
    self->record.p = p;
    self->statistics = statistics_new(p);
    return self->statistics || fail_memory(error);
}

bool draft_begin_moments(draft *self, unsigned flags, problem *error) {
    if (!(flags & SME_MEANS_ONLY) && !draft_require_matrices(self, 1, error))
        return false;
    flags |= self->record.centered ? 0 : SME_UNCENTERED;
    self->record.has_mean = true;
    sme_status status =
        sme_moments_new(self->work->sme, self->record.p, flags, &self->statistics->moments);
    return computation_check(self->work, status, NULL, error);
}

bool draft_end_moments(draft *self, problem *error) {
    sme_moments *moments = self->statistics->moments;
    if (!computation_check(self->work, sme_moments_finish(self->work->sme, moments), &self->names,
                           error))
        return false;
    self->record.n = sme_moments_count(moments);
    statistics_adopt_moments(self->statistics, self->record.p);
    return true;
}

static bool complete_record(draft *self, problem *error) {
    dataset_record *record = &self->record;
    /* A stored W that is larger than the rows would take longer to read than to compute again. */
    bool can_compute_again = record->has_rows && recipe_is_moments(self->provenance.recipe);
    record->has_matrix = self->statistics->w && (!can_compute_again || record->p <= 2 * record->n);
    record->created_at = wall_milliseconds();
    json_names(&self->variables, NULL, &self->names, record->p, NULL);
    json_end_array(&self->warnings);
    json_end_array(&self->reasons);
    provenance_write(&self->preparation, &self->provenance,
                     (provenance_notes){self->reasons.data, self->source, &self->label_names});
    record->variables = self->variables.data;
    record->warnings = self->warnings.data;
    record->preparation = self->preparation.data;
    bool was_read = self->detected.length > 1; /* a simulation or a preparation was not */
    json_end_object(&self->detected);
    record->detected = was_read ? self->detected.data : NULL;
    if (self->variables.failed || self->warnings.failed || self->detected.failed ||
        self->reasons.failed || self->preparation.failed)
        return fail_memory(error);
    /* The database copies the record, and the names of a wide table can take megabytes. */
    return computation_reserve(self->work, (double)(self->variables.length + self->warnings.length),
                               "The data set's record", error);
}

static bool commit_rows(draft *self, problem *error) {
    return !self->record.has_rows || (blob_commit(&self->rows, error) &&
                                      writer_commit(&self->table, &self->record.has_table, error));
}

bool draft_commit(draft *self, problem *error) {
    described_record made = {&self->record, &self->provenance};
    if (!draft_inspect(self, error))
        return false;
    computation_begin_saving(self->work);
    bool ok =
        complete_record(self, error) && commit_rows(self, error) &&
        dataset_publish(self->shelf, &self->record, &self->provenance, self->statistics, error);
    self->committed = ok || error->is_recorded;
    /* What was prepared holds more than its W, so the first job reads that from the blob. */
    if (ok && !self->prepared) {
        statistics_offer(self->shelf, made, self->work, self->statistics);
        self->statistics = NULL;
    }
    return ok;
}
