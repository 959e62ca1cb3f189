#include "rows/kept_rows.h"

#include "rows/table_blob.h"

#include <stdlib.h>
#include <unistd.h>

static bool has_holes(const dataset *data, row_choice choice) {
    return choice == WHOLE_TABLE ||
           (choice == ROWS_OF_RECIPE && data->provenance.recipe.missing == SME_MISSING_EM);
}

int64_t kept_rows_count(const dataset *data, row_choice choice) {
    const provenance *made = &data->provenance;
    return made->complete_rows + (has_holes(data, choice) ? made->incomplete_rows : 0);
}

static bool wants_raw_values(const dataset *data, row_choice choice) {
    if (choice == COMPLETE_ROWS)
        return data->provenance.asked.transform == SME_TRANSFORM_AUTO;
    return choice != TRANSFORMED_ROWS;
}

/* A data set that uses only its rows blob is spared the check of the other. */
static bool needs_table(const dataset *data, row_choice choice) {
    bool is_transformed = data->provenance.recipe.transform != SME_TRANSFORM_NONE;
    return data->record.has_table &&
           (has_holes(data, choice) || (is_transformed && wants_raw_values(data, choice)));
}

static bool open_table(kept_rows *self, const dataset_shelf *shelf, row_choice choice,
                       problem *error) {
    const dataset *data = self->data;
    const provenance *made = &data->provenance;
    blob_check check = {self->work, &((dataset *)data)->table_stamp};
    self->table = shelf->store->open_blob(shelf->store, data->id, BLOB_TABLE, check, error);
    if (self->table < 0)
        return false;
    table_trailer trailer = {0};
    size_t length = blob_length(self->table);
    if (length >= sizeof trailer &&
        !blob_read(self->table, &trailer, sizeof trailer, length - sizeof trailer))
        return fail_system(error, "read a stored file");
    size_t row_bytes = data->record.p * sizeof(double);
    self->codes_offset = made->incomplete_rows * (row_bytes + sizeof(int64_t));
    self->level_bytes = trailer.level_bytes;
    size_t raw_offset = self->codes_offset +
                        kept_rows_count(data, WHOLE_TABLE) * data->labels.count + self->level_bytes;
    if (trailer.version != TABLE_VERSION ||
        length != raw_offset + trailer.raw_rows * row_bytes + sizeof trailer)
        return fail_mismatched_blob(data->id, error);
    if (has_holes(data, choice))
        self->split.incomplete = (row_run){self->table, 0, made->incomplete_rows, NULL};
    if (trailer.raw_rows > 0 && wants_raw_values(data, choice))
        self->split.complete = (row_run){self->table, raw_offset, made->complete_rows, NULL};
    return true;
}

bool kept_rows_open(kept_rows *self, const dataset_shelf *shelf, const dataset *data,
                    row_choice choice, const computation *work, problem *error) {
    *self = (kept_rows){.data = data,
                        .work = work,
                        .count = kept_rows_count(data, choice),
                        .recipe = provenance_recipe_of_kept(&data->provenance),
                        .flags = (data->record.centered ? 0 : SME_UNCENTERED) |
                                 (statistics_hold_matrix(shelf, data) ? 0 : SME_MEANS_ONLY),
                        .split.p = data->record.p,
                        .table = -1,
                        .transformed = -1};
    if (needs_table(data, choice) && !open_table(self, shelf, choice, error))
        return false;
    if (self->split.complete.count < data->provenance.complete_rows) {
        self->transformed = dataset_open_rows(shelf, data, work, error);
        if (self->transformed < 0)
            return false;
        self->split.complete =
            (row_run){self->transformed, 0, data->provenance.complete_rows, NULL};
    }
    if (self->count == 0)
        return fail(error, INVALID_DATA,
                    "This needs complete rows, and every row of the data set has a missing value. "
                    "Prepare it with fewer \"variables\".");
    sme_status status = sme_rows_from_reader(work->sme, data->record.p, self->count, split_read,
                                             &self->split, &self->rows);
    return kept_rows_check(self, status, error);
}

void kept_rows_close(kept_rows *self) {
    sme_rows_free(self->rows);
    if (self->data && self->table >= 0)
        close_watched(self->table);
    if (self->data && self->transformed >= 0)
        close_watched(self->transformed);
    *self = (kept_rows){0};
}

bool kept_rows_check(const kept_rows *self, sme_status status, problem *error) {
    return split_check(&self->split, self->work, status, &self->data->names, error);
}

bool kept_rows_read_codes(const kept_rows *self, int64_t first, int count, uint8_t *out,
                          problem *error) {
    size_t width = self->data->labels.count;
    return blob_read(self->table, out, count * width, self->codes_offset + first * width) ||
           fail_system(error, "read a stored file");
}

bool kept_rows_read_levels(const kept_rows *self, name_table *levels, problem *error) {
    int labels = self->data->labels.count;
    char *text = calloc(self->level_bytes + 1, 1);
    if (!text)
        return fail_memory(error);
    size_t offset = self->codes_offset + self->count * labels;
    bool ok = blob_read(self->table, text, self->level_bytes, offset) ||
              fail_system(error, "read a stored file");
    int label = 0;
    for (size_t at = 0; ok && at < self->level_bytes && label < labels; at += strlen(text + at) + 1)
        if (text[at])
            ok = names_add(&levels[label], text + at, strlen(text + at), error);
        else
            label++;
    free(text);
    return ok && (label == labels || fail_mismatched_blob(self->data->id, error));
}
