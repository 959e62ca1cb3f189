#include "rows/split.h"

#include <errno.h>

enum {
    CHUNK_VALUES = 4096, /* of incomplete rows, read at once onto the stack */
    CHUNK_ROWS = 512,
};

static bool read_run(const split_rows *self, row_run run, int64_t first, int64_t count,
                     double *out) {
    size_t row_bytes = self->p * sizeof *out;
    if (run.values) {
        memcpy(out, run.values + first * self->p, count * row_bytes);
        return true;
    }
    return blob_read(run.descriptor, out, count * row_bytes, run.offset + first * row_bytes);
}

static bool read_places(const split_rows *self, int64_t first, int64_t count, int64_t *out) {
    row_run run = self->incomplete;
    size_t start = run.offset + run.count * self->p * sizeof(double);
    return blob_read(run.descriptor, out, count * sizeof *out, start + first * sizeof *out);
}

/* The number of incomplete rows before `place`, which is known to be from `low` to `high`. */
static bool count_before(const split_rows *self, int64_t place, int64_t low, int64_t high,
                         int64_t *out) {
    while (high - low > CHUNK_ROWS) {
        int64_t middle = low + (high - low) / 2;
        int64_t found;
        if (!read_places(self, middle, 1, &found))
            return false;
        if (found < place)
            low = middle + 1;
        else
            high = middle;
    }
    int64_t places[CHUNK_ROWS];
    if (!read_places(self, low, high - low, places))
        return false;
    *out = low;
    while (*out < high && places[*out - low] < place)
        ++*out;
    return true;
}

static int64_t least(int64_t a, int64_t b) {
    return a < b ? a : b;
}

/* The complete rows are at the end of `out`. They move forward, and leave gaps for the incomplete
 * rows from `next` up to `end`, whose places are from `first` up to `last`. */
static bool interleave(const split_rows *self, int64_t first, int64_t last, int64_t next,
                       int64_t end, double *out) {
    size_t p = self->p;
    int64_t places[CHUNK_ROWS];
    double chunk[CHUNK_VALUES];
    bool is_narrow = p <= CHUNK_VALUES;
    int64_t most = is_narrow ? least(CHUNK_VALUES / self->p, CHUNK_ROWS) : CHUNK_ROWS;
    for (int64_t filled = 0; next < end;) {
        int64_t count = least(end - next, most);
        if (!read_places(self, next, count, places) ||
            (is_narrow && !read_run(self, self->incomplete, next, count, chunk)))
            return false;
        for (int64_t i = 0; i < count; i++, next++) {
            /* The file may have been overwritten since its checksum was verified. */
            if (places[i] < first + filled || places[i] > last - (end - next)) {
                errno = EIO;
                return false;
            }
            int64_t row = places[i] - first;
            memmove(out + filled * p, out + (filled + end - next) * p,
                    (row - filled) * p * sizeof *out);
            if (is_narrow)
                memcpy(out + row * p, chunk + i * p, p * sizeof *out);
            else if (!read_run(self, self->incomplete, next, 1, out + row * p))
                return false;
            filled = row + 1;
        }
    }
    return true;
}

/* For one pass, reading is several times as quick as faulting in a mapping, and nothing stays
 * resident. */
bool split_read(void *self, int64_t first, int count, double *out) {
    split_rows *rows = self;
    int64_t all = rows->incomplete.count;
    int64_t next = 0;
    int64_t end = 0;
    bool ok = count_before(rows, first, 0, least(first, all), &next) &&
              count_before(rows, first + count, next, least(next + count, all), &end) &&
              read_run(rows, rows->complete, first - next, count - (end - next),
                       out + (end - next) * rows->p) &&
              (next == end || interleave(rows, first, first + count, next, end, out));
    if (!ok)
        rows->failure = errno;
    return ok;
}

bool split_check(const split_rows *self, const computation *work, sme_status status,
                 const name_table *names, problem *error) {
    if (self->failure == 0)
        return computation_check(work, status, names, error);
    if (!watch_list_check(work->files, error)) /* which names the file */
        return false;
    errno = self->failure;
    return fail_system(error, "read a stored file");
}
