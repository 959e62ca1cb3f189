/* W read from the matrix itself. */
#include "core/parallel.h"
#include "stats/covariance.h"

#include <string.h>

/* A scattered read of a large matrix costs about this many simple operations. */
#define READ_WORK 8.0

typedef struct {
    const sme_covariance *covariance;
    sme_blocks blocks;
    double *out;
} block_gather;

static const double *row_of(const sme_covariance *covariance, int variable) {
    return covariance->values + (size_t)variable * covariance->held;
}

static sme_status gather_range(sme_context *context, void *argument, size_t begin, size_t end) {
    const block_gather *job = argument;
    const sme_blocks *blocks = &job->blocks;
    for (size_t b = begin; b < end; b++) {
        if (blocks->offsets[b] == blocks->offsets[b + 1])
            continue;
        const int *members = blocks->members + blocks->start[b];
        int size = blocks->start[b + 1] - blocks->start[b];
        double *out = job->out + blocks->offsets[b];
        for (int j = 0; j < size; j++) {
            const double *row = row_of(job->covariance, blocks->variables[members[j]]);
            for (int i = 0; i < size; i++)
                *out++ = row[blocks->variables[members[i]]];
            sme_status status = j % 256 == 255 ? sme_poll(context) : SME_OK;
            if (status != SME_OK)
                return status;
        }
    }
    return SME_OK;
}

static sme_status gather_blocks(sme_context *context, const sme_covariance *covariance,
                                sme_blocks blocks, double *out) {
    size_t grain = sme_grain(blocks.count, READ_WORK * (double)blocks.offsets[blocks.count]);
    return sme_parallel_steps(context, blocks.count, grain, gather_range,
                              &(block_gather){covariance, blocks, out});
}

static sme_status gather_entries(sme_context *context, const sme_covariance *covariance,
                                 sme_entries entries, double *out) {
    (void)context;
    const int *variables = entries.variables;
    for (int e = 0; e < entries.count; e++)
        out[e] = row_of(covariance, variables[entries.rows[e]])[variables[entries.cols[e]]];
    return SME_OK;
}

static sme_status multiply(sme_context *context, const sme_covariance *covariance,
                           sme_subset subset, const double *x, double *y) {
    memset(y, 0, subset.count * sizeof *y);
    for (int j = 0; j < subset.count; j++) {
        if (x[j] == 0)
            continue;
        const double *row = row_of(covariance, subset.variables[subset.members[j]]);
        for (int i = 0; i < subset.count; i++)
            y[i] += x[j] * row[subset.variables[subset.members[i]]];
    }
    return sme_poll(context);
}

const sme_covariance_source sme_matrix_source = {gather_blocks, gather_entries, multiply};
