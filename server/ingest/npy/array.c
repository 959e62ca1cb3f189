/* The values of a .npy file. Those in Fortran order come column by column, so they are copied to
 * disk and read back in tiles of whole rows. */
#include "bounds.h"
#include "codec/json_writer.h"
#include "ingest/buffer_size.h"
#include "ingest/npy/header.h"
#include "ingest/readers.h"
#include "ingest/rows/filter.h"

#include <stdlib.h>
#include <unistd.h>

enum {
    TILE_BYTES = BUFFER_SIZE(32 * MEBIBYTE)
};

typedef struct {
    npy_header header;
    draft *out;
    int64_t rows; /* so far */
    name_table names;
    double *row;
    row_filter filter;
} array;

static inline __attribute__((always_inline)) double convert(const npy_header *h, int size,
                                                            const char *item) {
    int unused = 64 - 8 * size;
    union {
        uint64_t bits;
        float single;
        double value;
    } x = {0};
    memcpy(&x.bits, item, size);
    if (h->big_endian)
        x.bits = __builtin_bswap64(x.bits) >> unused;
    if (h->kind == 'f')
        return size == 4 ? x.single : x.value;
    return h->kind == 'u' ? (double)x.bits : (double)((int64_t)(x.bits << unused) >> unused);
}

static inline __attribute__((always_inline)) void
convert_row(npy_header h, int size, const char *items, size_t stride, double *row) {
    for (int64_t j = 0; j < h.p; j++)
        row[j] = convert(&h, size, items + j * stride);
}

static bool add_row(array *a, const char *items, size_t stride, problem *error) {
    double *row = a->row;
    if (a->header.size == 8)
        convert_row(a->header, 8, items, stride, row);
    else if (a->header.size == 4)
        convert_row(a->header, 4, items, stride, row);
    else
        convert_row(a->header, a->header.size, items, stride, row);
    return rows_add(&a->filter, row, ++a->rows, error);
}

static bool fail_size(const array *a, const char *comparison, problem *error) {
    return fail(error, INVALID_DATA,
                "The .npy file is %s than its shape, (%lld, %lld), says. Send one whole file "
                "unchanged, as curl --data-binary @FILE does.",
                comparison, (long long)a->header.n, (long long)a->header.p);
}

static bool want(const array *a, input *in, size_t length, problem *error) {
    return input_want(in, length, error) &&
           (input_available(in) >= length || fail_size(a, "shorter", error));
}

static bool read_by_rows(array *a, input *in, problem *error) {
    size_t row_bytes = a->header.p * a->header.size;
    for (; a->rows < a->header.n; in->at += row_bytes)
        if (!want(a, in, row_bytes, error) || !add_row(a, in->at, a->header.size, error))
            return false;
    return true;
}

static bool copy_to_file(const array *a, input *in, int file, problem *error) {
    for (size_t left = a->header.n * a->header.p * a->header.size; left > 0;) {
        if (!want(a, in, 1, error))
            return false;
        size_t length = input_available(in) < left ? input_available(in) : left;
        if (!write_all(file, in->at, length, error))
            return false;
        in->at += length;
        left -= length;
    }
    return true;
}

static bool read_tile(array *a, int file, int64_t rows, char *tile, problem *error) {
    const npy_header *h = &a->header;
    ssize_t stride = rows * h->size;
    for (int64_t j = 0; j < h->p; j++)
        if (pread(file, tile + j * stride, stride, (j * h->n + a->rows) * h->size) != stride)
            return fail_system(error, "read back an upload");
    for (int64_t i = 0; i < rows; i++)
        if (!add_row(a, tile + i * h->size, stride, error))
            return false;
    return true;
}

static bool read_by_columns(array *a, input *in, problem *error) {
    const npy_header *h = &a->header;
    int file = blobs_scratch_file(a->out->shelf->store->blobs, error);
    if (file < 0)
        return false;
    /* An odd count keeps the columns of a tile out of each other's cache sets. */
    int64_t tile_rows = TILE_BYTES / (h->p * h->size) | 1;
    tile_rows = tile_rows < h->n ? tile_rows : h->n;
    char *tile = malloc(tile_rows * h->p * h->size);
    bool ok = tile ? copy_to_file(a, in, file, error) : fail_memory(error);
    while (ok && a->rows < h->n)
        ok = read_tile(a, file, h->n - a->rows < tile_rows ? h->n - a->rows : tile_rows, tile,
                       error);
    free(tile);
    close(file);
    return ok;
}

static bool read_values(array *a, input *in, problem *error) {
    int p = (int)a->header.p;
    a->row = malloc(p * sizeof *a->row);
    if (!a->row)
        return fail_memory(error);
    if (a->header.kind == 'f' && a->header.size == 4)
        codes_round_to_single(&a->out->codes);
    return names_add_numbered(&a->names, p, error) && rows_begin_array(&a->filter, p, error) &&
           (a->header.fortran_order ? read_by_columns(a, in, error) : read_by_rows(a, in, error)) &&
           input_want(in, 1, error) && (input_available(in) == 0 || fail_size(a, "longer", error));
}

bool read_npy(input *in, draft *out, problem *error) {
    array a = {.out = out};
    a.filter = rows_open(out, &a.names, "Row");
    json_string(&out->detected, "format", "npy");
    bool ok = options_allow(&out->options, TAKES_ROWS | TAKES_KIND, "a .npy file", error) &&
              read_npy_header(in, &a.header, error) && read_values(&a, in, error) &&
              rows_finish(&a.filter, error);
    rows_free(&a.filter);
    names_free(&a.names);
    free(a.row);
    return ok;
}
