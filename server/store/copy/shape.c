/* The statistics of p variables are 2p numbers, or 2p + p(p + 1)/2 with W. So their length leaves
 * at most two values of p. The right one is that at which the rows have the stored means, and the
 * stored variances if there are any. */
#include "store/copy/shape.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

/* Far above the rounding of a sum of 1e9 terms in long double, and of the daemon's own sums. */
#define TOLERANCE 1e-9L

typedef struct {
    int rows, statistics; /* files */
    size_t row_values, statistics_values;
} numbers;

typedef struct {
    double mean;              /* as stored */
    long double sum, squares; /* of the differences from that mean */
} column;

static bool read_value(int file, size_t index, double *out, problem *error) {
    return blob_read(file, out, sizeof *out, index * sizeof *out) ||
           fail_system(error, "read a stored file");
}

static bool sum_columns(const numbers *from, size_t p, column *columns, problem *error) {
    double values[4096];
    for (size_t j = 0; j < p; j++)
        if (!read_value(from->statistics, j, &columns[j].mean, error))
            return false;
    for (size_t at = 0, count; at < from->row_values; at += count) {
        count = sizeof values / sizeof *values;
        count = from->row_values - at < count ? from->row_values - at : count;
        if (!blob_read(from->rows, values, count * sizeof *values, at * sizeof *values))
            return fail_system(error, "read a stored file");
        for (size_t i = 0; i < count; i++) {
            column *c = &columns[(at + i) % p];
            long double difference = (long double)values[i] - c->mean;
            c->sum += difference;
            c->squares += difference * difference;
        }
    }
    return true;
}

static bool is_near(long double value, long double stored, long double scale) {
    return fabsl(value - stored) <= TOLERANCE * scale;
}

/* Whether the numbers are those of a data set with the p and has_matrix of `shape`, whose n and
 * centring it sets. */
static bool try_shape(const numbers *from, dataset_record *shape, bool *fits, problem *error) {
    size_t p = shape->p;
    *fits = p > 0 && from->row_values > 0 && from->row_values % p == 0 &&
            from->statistics_values == 2 * p + (shape->has_matrix ? p * (p + 1) / 2 : 0);
    if (!*fits)
        return true;
    shape->n = (int64_t)(from->row_values / p);
    long double n = shape->n;
    column *columns = calloc(p, sizeof *columns);
    bool ok = (columns || fail_memory(error)) && sum_columns(from, p, columns, error);
    bool centred = n > 1;
    bool uncentred = shape->has_matrix || !centred;
    for (size_t j = 0, diagonal = 2 * p; ok && j < p; diagonal += p - j++) {
        const column *c = &columns[j];
        long double mean = c->mean + c->sum / n;
        long double scatter = c->squares - c->sum * c->sum / n;
        *fits &= is_near(mean, c->mean, fabsl(mean) + sqrtl(c->squares / n));
        double w;
        if (shape->has_matrix && (ok = read_value(from->statistics, diagonal, &w, error))) {
            centred = centred && is_near(scatter / (n - 1), w, w);
            uncentred = uncentred && is_near(scatter / n + mean * mean, w, w);
        }
    }
    free(columns);
    shape->centered = centred;
    *fits &= centred || uncentred;
    return ok;
}

static bool choose_shape(const numbers *from, dataset_record *record, problem *error) {
    double length = (double)from->statistics_values;
    dataset_record shapes[] = {*record, *record};
    shapes[0].p = (int)fmin(length / 2, INT32_MAX);
    shapes[1].p = (int)lround((sqrt(25 + 8 * length) - 5) / 2);
    shapes[1].has_matrix = true;
    bool fits[2];
    if (!try_shape(from, &shapes[0], &fits[0], error) ||
        !try_shape(from, &shapes[1], &fits[1], error))
        return false;
    *record = shapes[fits[1]];
    record->has_rows = record->has_mean = true;
    return fits[0] != fits[1] ||
           fail(error, INVALID_DATA, "It has no record, and its files do not tell its shape.");
}

bool infer_shape(blob_folder blobs, dataset_record *record, problem *error) {
    blob_name rows = {blobs, record->key.id, BLOB_ROWS};
    if (!blob_exists(rows))
        return fail(error, INVALID_DATA, "It has no record and no rows, so its n is not known.");
    if (blob_exists((blob_name){blobs, rows.id, BLOB_TABLE}))
        return fail(error, INVALID_DATA,
                    "It has no record, without which its table cannot be read.");
    numbers from = {.rows = blob_open(rows, (blob_check){0}, error)};
    if (from.rows < 0)
        return false;
    from.statistics =
        blob_open((blob_name){blobs, rows.id, BLOB_STATISTICS}, (blob_check){0}, error);
    if (from.statistics >= 0) {
        from.row_values = blob_length(from.rows) / sizeof(double);
        from.statistics_values = blob_length(from.statistics) / sizeof(double);
        choose_shape(&from, record, error);
        close(from.statistics);
    }
    close(from.rows);
    return error->code == NO_PROBLEM;
}
