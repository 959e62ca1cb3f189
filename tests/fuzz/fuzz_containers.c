/* Multipart forms, gzip streams and zip archives, within each other. */
#include "fuzz/uploads.h"

static bool read_contained(input *in, draft *out, problem *error) {
    if (!input_want(in, 1, error))
        return false;
    char first = (char)*in->at;
    if (first != '-' && first != '\x1F' && first != 'P')
        return fail(error, INVALID_DATA, "It is in no container.");
    return read_upload(in, out, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    return fuzz_upload(read_contained, data, size);
}
