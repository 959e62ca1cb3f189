/* JSON rows, statistics, records and lines. */
#include "fuzz/uploads.h"

static bool read_as_json(input *in, draft *out, problem *error) {
    return input_want(in, 1, error) && read_json(in, out, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    return fuzz_upload(read_as_json, data, size);
}
