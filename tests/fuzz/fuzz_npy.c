/* The header and the values of .npy files. */
#include "fuzz/uploads.h"

static bool read_as_npy(input *in, draft *out, problem *error) {
    return input_want(in, SNIFFED_BYTES, error) && read_npy(in, out, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    return fuzz_upload(read_as_npy, data, size);
}
