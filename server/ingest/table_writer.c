#include "ingest/table_writer.h"

#include "bounds.h"
#include "ingest/buffer_size.h"

enum {
    PENDING_BYTES = BUFFER_SIZE(256 * 1024)
};

static bool write_now(table_writer *self, const void *bytes, size_t length, problem *error) {
    return length == 0 || ((self->blob.is_open || blob_create(self->name, &self->blob, error)) &&
                           blob_write(&self->blob, bytes, length, error));
}

static bool flush(table_writer *self, problem *error) {
    size_t length = self->pending.length;
    self->pending.length = 0;
    return write_now(self, self->pending.data, length, error);
}

static bool append(table_writer *self, const void *bytes, size_t length, problem *error) {
    if (self->pending.length + length > PENDING_BYTES && !flush(self, error))
        return false;
    if (length > PENDING_BYTES)
        return write_now(self, bytes, length, error);
    buffer_append(&self->pending, bytes, length);
    return !self->pending.failed || fail_memory(error);
}

bool writer_add_incomplete(table_writer *self, const double *row, int p, int64_t place,
                           problem *error) {
    self->incomplete_rows++;
    return append(self, row, p * sizeof *row, error) &&
           scratch_add(&self->places, self->name.folder, &place, sizeof place, error);
}

bool writer_end_incomplete(table_writer *self, problem *error) {
    input in;
    bool ok = scratch_rewind(&self->places, &in, error);
    for (size_t left = self->incomplete_rows * sizeof(int64_t); ok && left > 0; in.at = in.end) {
        ok = scratch_want(&in, 1, error) && append(self, in.at, input_available(&in), error);
        left -= input_available(&in);
    }
    input_free(&in);
    scratch_free(&self->places);
    return ok && flush(self, error);
}

static bool add_codes(table_writer *self, label_set *labels, int64_t rows, int count,
                      const int *kept, problem *error) {
    input in;
    bool ok = scratch_rewind(&labels->codes, &in, error);
    for (int64_t i = 0; ok && i < rows; i++) {
        char codes[MAX_LABELS];
        ok = scratch_want(&in, labels->names.count, error);
        for (int k = 0; ok && k < count; k++)
            codes[k] = in.at[kept[k]];
        ok = ok && append(self, codes, count, error);
        in.at += ok ? labels->names.count : 0;
    }
    input_free(&in);
    return ok;
}

bool writer_add_labels(table_writer *self, label_set *labels, int64_t rows, name_table *names,
                       problem *error) {
    int kept[MAX_LABELS];
    int count = labels_choose(labels, kept);
    bool ok = count == 0 || add_codes(self, labels, rows, count, kept, error);
    for (int k = 0; ok && k < count; k++) {
        const buffer *levels = &label_at(labels, kept[k])->levels.text;
        const char *name = names_get(&labels->names, kept[k]);
        self->trailer.level_bytes += levels->length + 1;
        ok = append(self, levels->data, levels->length, error) && append(self, "", 1, error) &&
             names_add(names, name, strlen(name), error);
    }
    return ok;
}

bool writer_add_raw_rows(table_writer *self, const double *rows, int p, int64_t count,
                         problem *error) {
    self->trailer.raw_rows += count;
    return append(self, rows, count * p * sizeof *rows, error);
}

bool writer_commit(table_writer *self, bool *has_table, problem *error) {
    *has_table = self->blob.is_open || self->pending.length > 0;
    self->trailer.version = TABLE_VERSION;
    return !*has_table || (append(self, &self->trailer, sizeof self->trailer, error) &&
                           flush(self, error) && blob_commit(&self->blob, error));
}

void writer_close(table_writer *self) {
    blob_close(&self->blob);
    buffer_free(&self->pending);
    scratch_free(&self->places);
}
