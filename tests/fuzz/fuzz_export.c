/* A stored result, however damaged, is exported or refused. */
#include "codec/export.h"
#include "codec/network_reader.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const export_fn exports[] = {export_csv, export_matrix_market, export_graphml,
                                        export_dot};
    /* With no room to spare, so that a read past the NUL is caught. */
    buffer result = {.data = calloc(size + 1, 1), .length = size, .capacity = size + 1};
    if (!result.data)
        return 0;
    memcpy(result.data, data, size);
    network net = {0};
    problem error = {0};
    bool was_read = network_read(&net, &result, &error);
    buffer_free(&result);
    if (was_read != (error.code == NO_PROBLEM))
        abort();
    for (size_t i = 0; was_read && i < sizeof exports / sizeof *exports; i++) {
        buffer out = {0};
        exports[i](&out, &net, &error);
        buffer_free(&out);
    }
    network_free(&net);
    problem_clear(&error);
    return 0;
}
