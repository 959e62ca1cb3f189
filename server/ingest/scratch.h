/* Bytes that must wait for something later in an upload: in memory while they are few, and then in
 * a scratch file. */
#ifndef SMED_INGEST_SCRATCH_H
#define SMED_INGEST_SCRATCH_H

#include "ingest/input.h"
#include "store/blobs.h"

/* A zeroed one is empty. */
typedef struct {
    buffer newest;
    bool has_file;
    int file;
} scratch;

bool scratch_add(scratch *self, blob_folder folder, const void *bytes, size_t length,
                 problem *error);

/* Gives an input that reads the bytes back. Free it even if this fails, and add no more. */
bool scratch_rewind(scratch *self, input *out, problem *error);

/* input_want, for bytes that were added. */
bool scratch_want(input *in, size_t length, problem *error);

void scratch_free(scratch *self);

#endif
