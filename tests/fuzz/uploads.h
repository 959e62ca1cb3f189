/* What the fuzzers of uploads share. */
#ifndef TESTS_FUZZ_UPLOADS_H
#define TESTS_FUZZ_UPLOADS_H

#include "ingest/readers.h"

typedef bool (*reader_fn)(input *in, draft *out, problem *error);

/* The last byte chooses the options, and a line feed the defaults. The rest is read twice, whole
 * and in small pieces, and it aborts unless the two agree. Nothing is committed. */
int fuzz_upload(reader_fn read, const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
