#include "ingest/rows/spool.h"

#include "bounds.h"
#include "ingest/buffer_size.h"
#include "ingest/input.h"

#include <unistd.h>

enum {
    HELD_BYTES = BUFFER_SIZE(MEBIBYTE)
};

/* Before each row's values. */
typedef struct {
    int64_t line, count;
} row_label;

static bool flush(row_spool *self, problem *error) {
    size_t length = self->newest.length;
    self->newest.length = 0;
    return write_all(self->file, self->newest.data, length, error);
}

bool spool_add(row_spool *self, const draft *out, const double *values, int count, int64_t line,
               problem *error) {
    buffer_append(&self->newest, &(row_label){line, count}, sizeof(row_label));
    buffer_append(&self->newest, values, count * sizeof *values);
    self->rows++;
    if (self->newest.failed)
        return fail_memory(error);
    if (self->newest.length < HELD_BYTES)
        return true;
    if (!self->has_file) {
        self->file = blobs_scratch_file(out->shelf->store->blobs, error);
        self->has_file = self->file >= 0;
    }
    return self->has_file && flush(self, error);
}

static bool read_file(void *file, char *out, size_t capacity, size_t *length, problem *error) {
    ssize_t got = read(*(int *)file, out, capacity);
    *length = got > 0 ? got : 0;
    return got >= 0 || fail_system(error, "read back an upload");
}

static bool want(input *in, size_t length, problem *error) {
    return input_want(in, length, error) &&
           (input_available(in) >= length ||
            fail(error, INTERNAL_ERROR, "A scratch file is shorter than what was written to it."));
}

static bool replay_row(input *in, spooled_row_fn visit, void *user, problem *error) {
    row_label label;
    if (!want(in, sizeof label, error))
        return false;
    memcpy(&label, in->at, sizeof label);
    size_t length = sizeof label + label.count * sizeof(double);
    if (!want(in, length, error))
        return false;
    const double *values = (const void *)(in->at + sizeof label);
    in->at += length;
    return visit(user, values, (int)label.count, label.line, error);
}

bool spool_replay(row_spool *self, spooled_row_fn visit, void *user, problem *error) {
    input in = {.read = read_file, .source = &self->file};
    bool ok = true;
    if (self->has_file)
        ok = flush(self, error) &&
             (lseek(self->file, 0, SEEK_SET) == 0 || fail_system(error, "read back an upload"));
    else if (self->rows > 0)
        in = input_of(self->newest.data, self->newest.length);
    for (int64_t i = 0; ok && i < self->rows; i++)
        ok = replay_row(&in, visit, user, error);
    input_free(&in);
    spool_free(self);
    return ok;
}

void spool_free(row_spool *self) {
    if (self->has_file)
        close(self->file);
    buffer_free(&self->newest);
    *self = (row_spool){0};
}
