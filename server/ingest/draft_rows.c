/* How a draft's rows become W. Under the plain recipe they stream into the moments and the
 * inspector. Under any other they only go to the blobs, from which sme_prepare then reads them,
 * unless they fit in the sink's first batch. With keep_rows=false those blobs are never committed.
 */
#include "bounds.h"
#include "codec/json_writer.h"
#include "ingest/buffer_size.h"
#include "ingest/draft.h"
#include "rows/split.h"

#include <stdlib.h>
#include <unistd.h>

enum {
    BATCH_BYTES = BUFFER_SIZE(2 * MEBIBYTE),
    /* Outside buffers and libsme: the means, a row of each batch, and the arrays of the readers. */
    BYTES_PER_VARIABLE = 104,
};

static recipe_fields recipe_to_apply(const draft *self) {
    return provenance_recipe_of_kept(
        &(provenance){.recipe = self->options.recipe, .stored = self->provenance.stored});
}

static bool is_streaming(const draft *self) {
    return recipe_is_plain(recipe_to_apply(self));
}

/* The number of rows is not known yet. If W turns out to be worth holding, the first fit makes it.
 * That is open only to Pearson's correlations of complete rows, on which `auto` then falls. */
static bool leaves_out_matrix(const draft *self) {
    recipe_fields recipe = self->options.recipe;
    bool needs_matrix = recipe.missing == SME_MISSING_EM ||
                        recipe.correlation == SME_CORRELATION_ROBUST ||
                        recipe.correlation == SME_CORRELATION_POLYCHORIC;
    return self->record.has_rows && !needs_matrix &&
           !should_hold_matrix(self->shelf, 0, self->record.p);
}

static bool begin_streaming(draft *self, problem *error) {
    return draft_begin_moments(self, leaves_out_matrix(self) ? SME_MEANS_ONLY : 0, error) &&
           (self->is_simulated ||
            computation_check(self->work,
                              sme_inspector_new(self->work->sme, self->record.p, &self->inspector),
                              NULL, error));
}

bool draft_begin_rows(draft *self, int p, problem *error) {
    self->record.has_rows = self->options.keep_rows != OPTION_FALSE;
    bool writes = self->record.has_rows || !is_streaming(self);
    if (!names_check_count(p, error) ||
        !computation_reserve(self->work, (double)BYTES_PER_VARIABLE * p, "A row", error) ||
        !draft_begin_statistics(self, p, error) ||
        (is_streaming(self) && !begin_streaming(self, error)) ||
        (writes && !blob_create(draft_blob(self, BLOB_ROWS), &self->rows, error)))
        return false;
    sink_targets targets = {self->statistics->moments, self->inspector,
                            writes ? &self->rows : NULL};
    self->sink = sink_new(self->work, p, targets);
    return self->sink || fail_memory(error);
}

bool draft_add_incomplete_row(draft *self, const double *row, problem *error) {
    provenance *made = &self->provenance;
    if (!self->rows.is_open) {
        made->lost_rows++;
        return true;
    }
    int64_t place = made->complete_rows + made->incomplete_rows++;
    return writer_add_incomplete(&self->table, row, self->record.p, place, error);
}

static bool apply_recipe(draft *self, split_rows *split, problem *error) {
    sme_context *sme = self->work->sme;
    recipe_fields fields = recipe_to_apply(self);
    unsigned flags = (self->record.centered ? 0 : SME_UNCENTERED) |
                     (leaves_out_matrix(self) ? SME_MEANS_ONLY : 0);
    sme_recipe *recipe = NULL;
    sme_rows *rows = NULL;
    sme_status status =
        sme_recipe_new(sme, fields.missing, fields.transform, fields.correlation, flags, &recipe);
    if (status == SME_INVALID_ARGUMENT) /* the client's options do not go together */
        return fail(error, INVALID_REQUEST, "%s", sme_context_message(sme));
    if (status == SME_OK)
        status = sme_rows_from_reader(sme, split->p, split_count(split), split_read, split, &rows);
    if (status == SME_OK)
        status = sme_prepare(sme, recipe, rows, &self->prepared);
    sme_rows_free(rows);
    sme_recipe_free(recipe);
    if (split->failure)
        return split_check(split, self->work, status, NULL, error);
    if (draft_check(self, status, "The recipe", error))
        return true;
    if (error->code == TOO_LARGE)
        problem_explain(
            error,
            " Ranks, EM, and robust and polychoric correlations hold the rows in memory. Use fewer "
            "rows or variables, or missing=drop, transform=none and correlation=pearson.");
    return false;
}

static void add_reasons(draft *self) {
    const sme_findings *reasons = sme_prepared_reasons(self->prepared);
    for (int i = 0; i < sme_findings_count(reasons); i++) {
        int count = 0;
        const int *variables = sme_finding_variables(reasons, i, &count);
        write_reason(&self->reasons, sme_finding_text(reasons, i), &self->names, count, variables);
    }
}

/* The statistics borrow their matrices from what was prepared. */
static void adopt_prepared(draft *self) {
    const sme_recipe *resolved = sme_prepared_recipe(self->prepared);
    const sme_covariance *covariance = sme_prepared_covariance(self->prepared);
    const sme_covariance *selection = covariance ? sme_covariance_selection(covariance) : NULL;
    provenance *made = &self->provenance;
    sme_transform transform = sme_recipe_transform(resolved);
    made->recipe = (recipe_fields){sme_recipe_missing(resolved),
                                   transform == SME_TRANSFORM_NONE ? made->stored : transform,
                                   sme_recipe_correlation(resolved)};
    made->selection_n = selection ? sme_covariance_effective_n(selection) : 0;
    dataset_record *record = &self->record;
    record->n = sme_prepared_count(self->prepared);
    record->has_mean = true;
    if (covariance && sme_covariance_effective_n(covariance) < (double)record->n)
        record->effective_n = sme_covariance_effective_n(covariance);
    statistics *numbers = self->statistics;
    memcpy(numbers->mean, sme_prepared_mean(self->prepared), 2 * sizeof(double) * record->p);
    numbers->w = covariance ? sme_covariance_matrix(covariance) : NULL;
    numbers->selection_w = selection ? sme_covariance_matrix(selection) : NULL;
    add_reasons(self);
}

/* `raw` reads the rows blob that has been replaced. */
static bool transform_rows(draft *self, split_rows *raw, problem *error) {
    const computation *work = self->work;
    int p = self->record.p;
    int64_t total = raw->complete.count;
    int batch = (int)(BATCH_BYTES / sizeof(double) / p + 1);
    double *rows = malloc(sizeof *rows * batch * p);
    bool ok = rows || fail_memory(error);
    for (int64_t first = 0; ok && first < total; first += batch) {
        int count = total - first < batch ? (int)(total - first) : batch;
        ok = computation_report(work, "saving", (double)first / (double)total, error) &&
             (split_read(raw, first, count, rows) || fail_system(error, "read back an upload")) &&
             writer_add_raw_rows(&self->table, rows, p, count, error) &&
             computation_check(work, sme_prepared_transform(work->sme, self->prepared, rows, count),
                               &self->names, error) &&
             blob_write(&self->rows, rows, sizeof *rows * count * p, error);
    }
    free(rows);
    return ok;
}

/* The rows blob is on the scale of W, so its raw rows move to the table. */
static bool replace_rows(draft *self, problem *error) {
    int descriptor = dup(self->rows.descriptor);
    if (descriptor < 0)
        return fail_system(error, "read back an upload");
    split_rows raw = {self->record.p,
                      .complete = {descriptor, 0, self->provenance.complete_rows, NULL}};
    blob_close(&self->rows);
    bool ok = blob_create(draft_blob(self, BLOB_ROWS), &self->rows, error) &&
              transform_rows(self, &raw, error);
    close(descriptor);
    return ok;
}

static bool close_sink(draft *self, problem *error) {
    bool ok = !self->sink || sink_drain(self->sink, error);
    sink_free(self->sink);
    self->sink = NULL;
    return ok;
}

static bool prepare(draft *self, problem *error) {
    const double *held = sink_all_rows(self->sink);
    if (!held && !close_sink(self, error))
        return false;
    split_rows split = {
        .p = self->record.p,
        .complete = {self->rows.descriptor, 0, self->provenance.complete_rows, held},
        .incomplete = {self->table.blob.descriptor, 0, self->provenance.incomplete_rows, NULL}};
    if (!apply_recipe(self, &split, error))
        return false;
    adopt_prepared(self);
    computation_begin_saving(self->work);
    if (!close_sink(self, error))
        return false;
    bool is_transformed =
        sme_recipe_transform(sme_prepared_recipe(self->prepared)) != SME_TRANSFORM_NONE;
    return !is_transformed || !self->record.has_rows || replace_rows(self, error);
}

bool draft_end_rows(draft *self, problem *error) {
    provenance *made = &self->provenance;
    bool ok =
        (!is_streaming(self) || close_sink(self, error)) &&
        writer_end_incomplete(&self->table, error) &&
        writer_add_labels(&self->table, &self->labels, made->complete_rows + made->incomplete_rows,
                          &self->label_names, error);
    made->recipe = self->options.recipe;
    if (!ok || !(is_streaming(self) ? draft_end_moments(self, error) : prepare(self, error)))
        return false;
    if (!self->record.has_rows) {
        made->lost_rows += made->complete_rows + made->incomplete_rows - self->record.n;
        made->incomplete_rows = 0;
    }
    return true;
}
