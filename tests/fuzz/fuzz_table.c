/* Text tables: their encodings, delimiters, layouts, columns and matrices. */
#include "fuzz/uploads.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    return fuzz_upload(read_upload, data, size);
}
