/* W computed from the rows, for data too wide to hold it. Rows are read in slabs, so that blocks
 * on nearby columns find them in the cache. */
#include "core/arena.h"
#include "core/parallel.h"
#include "linalg/dense.h"
#include "stats/covariance.h"

#include <string.h>

enum {
    SLAB_ROWS = 128,
    ENTRY_RANGE = 4096,  /* enough columns of a row for the processor to read ahead */
    STRIP_COLUMNS = 256, /* of a large block, between two polls */
    ENTRY_ROWS = 8,      /* read side by side */
    LOOKAHEAD = 16,      /* two cache lines along a row */
};

typedef struct {
    const double *values;
    int64_t stride;
    double mean, correction;
} column;

static inline column column_of(const sme_covariance *c, int variable) {
    return (column){c->values + variable, c->held, c->mean ? c->mean[variable] : 0,
                    c->correction ? c->correction[variable] : 0};
}

static inline double deviation(column x, int64_t row) {
    return (x.values[row * x.stride] - x.mean) - x.correction;
}

/* Whether a slab spans more than 8 MiB. A caller that maps the rows from a file lets go of their
 * pages when it is polled, so it is then polled within a slab. */
static bool is_very_wide(const sme_covariance *c) {
    return (int64_t)c->held * SLAB_ROWS > 1 << 20;
}

typedef struct {
    const sme_covariance *covariance;
    sme_blocks blocks;
    sme_entries entries;
    double *out;
} gather;

/* The lower triangle gains X X^T / f. BLAS need not round two triangles alike, so after the last
 * slab the upper is a copy. */
static sme_status add_product(sme_context *context, const sme_covariance *c, sme_matrix x,
                              int64_t first, sme_matrix block) {
    sme_status status = SME_OK;
    for (int j = 0; j < x.rows && status == SME_OK; j += STRIP_COLUMNS) {
        int cols = sme_min(STRIP_COLUMNS, x.rows - j);
        int below = x.rows - j - cols;
        sme_multiply_transposed(context, 1 / (double)c->f, sme_part(x, j, 0, cols + below, x.cols),
                                sme_part(x, j, 0, cols, x.cols), first > 0,
                                sme_part(block, j, j, cols + below, cols));
        if (first + x.cols == c->n)
            sme_mirror(sme_part(block, j, j, cols + below, cols));
        if (below > 0)
            status = sme_poll(context);
    }
    return status;
}

/* Adds to block b, where X holds its variables in the slab that starts at `first`. */
static sme_status add_slab(sme_context *context, const gather *job, size_t b, int64_t first,
                           double *scratch) {
    const sme_covariance *c = job->covariance;
    const int *members = job->blocks.members + job->blocks.start[b];
    int size = job->blocks.start[b + 1] - job->blocks.start[b];
    sme_matrix x =
        sme_matrix_of(scratch, size, c->n - first < SLAB_ROWS ? (int)(c->n - first) : SLAB_ROWS);
    for (int k = 0; k < size; k++) {
        int variable = job->blocks.variables[members[k]];
        column from = column_of(c, variable);
        for (int i = 0; i < x.cols; i++)
            *sme_at(x, k, i) = deviation(from, first + i);
        /* A slab is too many streams for the processor to follow by itself. */
        for (int i = variable % 8; variable + LOOKAHEAD < c->held && i < x.cols; i += 8)
            __builtin_prefetch(from.values + (first + i) * from.stride + LOOKAHEAD);
    }
    sme_matrix block = sme_matrix_of(job->out + job->blocks.offsets[b], size, size);
    return add_product(context, c, x, first, block);
}

static sme_status gather_block_range(sme_context *context, void *argument, size_t begin,
                                     size_t end) {
    const gather *job = argument;
    const sme_blocks *blocks = &job->blocks;
    int largest = 0;
    for (size_t b = begin; b < end; b++)
        if (blocks->offsets[b] < blocks->offsets[b + 1])
            largest = sme_max(largest, blocks->start[b + 1] - blocks->start[b]);

    sme_arena arena = sme_arena_open(context);
    double *scratch = SME_ARRAY(&arena, double, sme_area(largest, SLAB_ROWS));
    sme_status status = arena.status;
    for (int64_t first = 0; first < job->covariance->n && status == SME_OK; first += SLAB_ROWS) {
        status = sme_poll(context);
        for (size_t b = begin; b < end && status == SME_OK; b++)
            if (blocks->offsets[b] < blocks->offsets[b + 1]) {
                status = add_slab(context, job, b, first, scratch);
                if (status == SME_OK && is_very_wide(job->covariance))
                    status = sme_poll(context);
            }
    }
    return sme_arena_finish(&arena, status);
}

static sme_status gather_blocks(sme_context *context, const sme_covariance *covariance,
                                sme_blocks blocks, double *out) {
    size_t grain = sme_grain(blocks.count, SLAB_ROWS / 8.0 * (double)blocks.offsets[blocks.count]);
    return sme_parallel_steps(context, blocks.count, grain, gather_block_range,
                              &(gather){.covariance = covariance, .blocks = blocks, .out = out});
}

static sme_status gather_entry_range(sme_context *context, void *argument, size_t begin,
                                     size_t end) {
    const gather *job = argument;
    const sme_covariance *c = job->covariance;
    const sme_entries *entries = &job->entries;
    memset(job->out + begin, 0, (end - begin) * sizeof(double));
    sme_status status = SME_OK;
    for (int64_t first = 0; first < c->n && status == SME_OK; first += ENTRY_ROWS) {
        int64_t last = first + ENTRY_ROWS < c->n ? first + ENTRY_ROWS : c->n;
        for (size_t e = begin; e < end; e++) {
            column a = column_of(c, entries->variables[entries->rows[e]]);
            column b = column_of(c, entries->variables[entries->cols[e]]);
            double sum = 0;
            for (int64_t i = first; i < last; i++)
                sum += deviation(a, i) * deviation(b, i);
            job->out[e] += sum;
        }
        if (last % SLAB_ROWS == 0 || is_very_wide(c))
            status = sme_poll(context);
    }
    for (size_t e = begin; e < end; e++)
        job->out[e] /= (double)c->f;
    return status;
}

static sme_status gather_entries(sme_context *context, const sme_covariance *covariance,
                                 sme_entries entries, double *out) {
    return sme_parallel_steps(context, entries.count, ENTRY_RANGE, gather_entry_range,
                              &(gather){.covariance = covariance, .entries = entries, .out = out});
}

/* W x = X^T (X x) / f, in O(n k) for k variables. */
static sme_status multiply(sme_context *context, const sme_covariance *covariance,
                           sme_subset subset, const double *x, double *y) {
    memset(y, 0, subset.count * sizeof *y);
    int rows_a_poll = is_very_wide(covariance) ? 1 : SLAB_ROWS;
    sme_status status = SME_OK;
    for (int64_t i = 0; i < covariance->n && status == SME_OK; i++) {
        double weight = 0;
        for (int k = 0; k < subset.count; k++)
            weight +=
                x[k] * deviation(column_of(covariance, subset.variables[subset.members[k]]), i);
        weight /= (double)covariance->f;
        for (int k = 0; k < subset.count; k++)
            y[k] +=
                weight * deviation(column_of(covariance, subset.variables[subset.members[k]]), i);
        if (i % rows_a_poll == 0)
            status = sme_poll(context);
    }
    return status;
}

const sme_covariance_source sme_rows_source = {gather_blocks, gather_entries, multiply};
