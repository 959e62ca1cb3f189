#include "ingest/scratch.h"

#include "bounds.h"
#include "ingest/buffer_size.h"

#include <unistd.h>

enum {
    HELD_BYTES = BUFFER_SIZE(MEBIBYTE)
};

static bool flush(scratch *self, problem *error) {
    size_t length = self->newest.length;
    self->newest.length = 0;
    return write_all(self->file, self->newest.data, length, error);
}

bool scratch_add(scratch *self, blob_folder folder, const void *bytes, size_t length,
                 problem *error) {
    buffer_append(&self->newest, bytes, length);
    if (self->newest.failed)
        return fail_memory(error);
    if (self->newest.length < HELD_BYTES)
        return true;
    if (!self->has_file) {
        self->file = blobs_scratch_file(folder, error);
        self->has_file = self->file >= 0;
    }
    return self->has_file && flush(self, error);
}

static bool read_file(void *file, char *out, size_t capacity, size_t *length, problem *error) {
    ssize_t got = read(*(int *)file, out, capacity);
    *length = got > 0 ? got : 0;
    return got >= 0 || fail_system(error, "read back an upload");
}

bool scratch_rewind(scratch *self, input *out, problem *error) {
    if (!self->has_file) {
        *out = input_of(self->newest.data ? self->newest.data : "", self->newest.length);
        return true;
    }
    *out = (input){.read = read_file, .source = &self->file};
    return flush(self, error) &&
           (lseek(self->file, 0, SEEK_SET) == 0 || fail_system(error, "read back an upload"));
}

bool scratch_want(input *in, size_t length, problem *error) {
    return input_want(in, length, error) &&
           (input_available(in) >= length ||
            fail(error, INTERNAL_ERROR, "A scratch file is shorter than what was written to it."));
}

void scratch_free(scratch *self) {
    if (self->has_file)
        close(self->file);
    buffer_free(&self->newest);
    *self = (scratch){0};
}
