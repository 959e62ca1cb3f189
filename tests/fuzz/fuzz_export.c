/* A stored result, however damaged, is exported or refused. */
#include "codec/export.h"
#include "codec/fit_writer.h"
#include "codec/result_reader.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void export_all(const char *kind, const buffer *result) {
    static const export_fn exports[] = {export_csv, export_matrix_market, export_graphml,
                                        export_dot};
    fit_record loaded = {0};
    problem error = {0};
    buffer out = {0};
    bool was_read = result_read(&loaded, kind, result, &error);
    if (was_read != (error.code == NO_PROBLEM))
        abort();
    if (was_read)
        json_fit(&out, NULL, &loaded);
    network_join_parameters(&loaded.net);
    for (size_t i = 0; was_read && i < sizeof exports / sizeof *exports; i++)
        exports[i](&out, &loaded.net, &error);
    buffer_free(&out);
    fit_record_free(&loaded);
    problem_clear(&error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    /* With no room to spare, so that a read past the NUL is caught. */
    buffer result = {.data = calloc(size + 1, 1), .length = size, .capacity = size + 1};
    if (!result.data)
        return 0;
    memcpy(result.data, data, size);
    export_all("fit", &result);
    export_all("search", &result);
    export_all("bootstrap", &result);
    buffer_free(&result);
    return 0;
}
