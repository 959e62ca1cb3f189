#include "sme/moments.h"

#include "core/arena.h"
#include "linalg/dense.h"

#include <math.h>
#include <string.h>

enum {
    BLOCK_ROWS = 512
};

struct sme_moments {
    sme_arena arena;
    sme_arena block_arena; /* closed once finished, since W may then be kept for long */
    int p;
    bool centered, finished;
    int64_t pooled; /* rows that are in `offset` and `scatter` */
    int pending;    /* rows that are only in `sum` and `block` */
    double *origin; /* the first row; once finished, the mean */
    double *offset; /* the mean less the origin */
    double *sum;    /* of the pending rows less the origin */
    double *block;  /* the pending rows, and room for one more */
    double *scatter;
};

sme_status sme_moments_new(sme_context *context, int p, unsigned flags, sme_moments **out) {
    *out = NULL;
    if (p < 1 || flags & ~(unsigned)(SME_UNCENTERED | SME_MEANS_ONLY))
        return sme_fail(context, SME_INVALID_ARGUMENT, "Moments need p >= 1 and known flags.");
    sme_arena arena = sme_arena_open(context);
    sme_moments m = {.block_arena = arena, .p = p, .centered = !(flags & SME_UNCENTERED)};
    if (!(flags & SME_MEANS_ONLY))
        m.scatter = SME_ZEROS(&arena, double, sme_area(p, p));
    m.origin = SME_ZEROS(&arena, double, p);
    m.offset = SME_ZEROS(&arena, double, p);
    m.sum = SME_ZEROS(&arena, double, p);
    *out = SME_ARRAY(&arena, sme_moments, 1);
    if (*out && m.scatter)
        m.block = SME_ARRAY(&m.block_arena, double, sme_area(p, BLOCK_ROWS + 1));
    if (!*out || m.block_arena.status != SME_OK) {
        *out = NULL;
        return sme_arena_finish(&arena, SME_OUT_OF_MEMORY);
    }
    m.arena = arena;
    **out = m;
    return SME_OK;
}

void sme_moments_free(sme_moments *moments) {
    if (!moments)
        return;
    sme_arena_close(&moments->block_arena);
    sme_arena_close(&moments->arena);
}

/* Pools a group of `count` rows whose mean less the origin is in `sum`, and whose own scatter is
 * that of the first `held` rows of the block. The scatter between the groups is the outer product
 * of one more row: sqrt(n1 n2 / n) times the difference of their means. */
static sme_status pool_group(sme_context *context, sme_moments *m, int64_t count, int held) {
    double share = (double)count / (double)(m->pooled + count);
    double weight = m->centered ? sqrt((double)m->pooled * share) : 0;
    for (int j = 0; j < m->p; j++) {
        double difference = m->sum[j] - m->offset[j];
        if (m->block)
            m->block[(size_t)held * m->p + j] = weight * difference;
        m->offset[j] += share * difference;
        m->sum[j] = 0;
    }
    m->pooled += count;
    if (!m->block)
        return sme_poll(context);
    return sme_add_outer_product(context, sme_matrix_of(m->block, m->p, held + 1),
                                 sme_matrix_of(m->scatter, m->p, m->p));
}

static sme_status pool_pending(sme_context *context, sme_moments *m) {
    int count = m->pending;
    if (count == 0)
        return SME_OK;
    double *restrict mean = m->sum;
    for (int j = 0; j < m->p; j++)
        mean[j] /= count;
    for (int i = 0; m->block && m->centered && i < count; i++) {
        double *restrict row = m->block + (size_t)i * m->p;
        for (int j = 0; j < m->p; j++)
            row[j] -= mean[j];
    }
    m->pending = 0;
    return pool_group(context, m, count, count);
}

static void take_row(sme_moments *m, const double *restrict row) {
    const double *restrict origin = m->origin;
    double *restrict sum = m->sum;
    for (int j = 0; j < m->p; j++)
        sum[j] += row[j] - origin[j];
    if (m->block) {
        double *restrict held = m->block + (size_t)m->pending * m->p;
        for (int j = 0; j < m->p; j++)
            held[j] = m->centered ? row[j] - origin[j] : row[j];
    }
    m->pending++;
}

static sme_status refuse_finished(sme_context *context) {
    return sme_fail(context, SME_INVALID_ARGUMENT, "The moments are already finished.");
}

sme_status sme_moments_add(sme_context *context, sme_moments *moments, const double *rows,
                           size_t count) {
    if (moments->finished)
        return refuse_finished(context);
    if (count > 0 && sme_moments_count(moments) == 0)
        memcpy(moments->origin, rows, moments->p * sizeof *rows);
    sme_status status = SME_OK;
    for (size_t i = 0; i < count && status == SME_OK; i++) {
        take_row(moments, rows + i * moments->p);
        if (moments->pending == BLOCK_ROWS)
            status = pool_pending(context, moments);
    }
    return status;
}

sme_status sme_moments_pool(sme_context *context, sme_moments *moments, int64_t n,
                            const double *mean, const double *correction, const double *w) {
    sme_moments *m = moments;
    if (m->finished)
        return refuse_finished(context);
    if (n < 1 || !mean || (m->scatter && !w))
        return sme_fail(context, SME_INVALID_ARGUMENT, "A shard needs n >= 1, its mean and its W.");
    sme_status status = pool_pending(context, m);
    if (status != SME_OK)
        return status;
    if (m->pooled == 0)
        memcpy(m->origin, mean, m->p * sizeof *mean);
    for (int j = 0; j < m->p; j++)
        m->sum[j] = (mean[j] - m->origin[j]) + (correction ? correction[j] : 0);
    double f = (double)(n - m->centered);
    for (size_t j = 0; m->scatter && j < (size_t)m->p; j++)
        for (size_t i = j; i < (size_t)m->p; i++)
            m->scatter[j * m->p + i] += f * w[j * m->p + i];
    return pool_group(context, m, n, 0);
}

/* A variance of 0 in a column that varies has underflowed, and would pass for a constant's. */
static bool is_representable(const sme_moments *m, int j) {
    if (!isfinite(m->origin[j] + m->offset[j]))
        return false;
    if (!m->scatter)
        return true;
    double variance = m->scatter[(size_t)j * m->p + j];
    return isfinite(variance) && (variance > 0 || m->offset[j] == 0);
}

static sme_status check_range(sme_context *context, const sme_moments *m) {
    sme_status status = SME_OK;
    for (int j = 0; j < m->p; j++) {
        if (is_representable(m, j))
            continue;
        if (status == SME_OK)
            status = sme_fail(context, SME_INVALID_DATA,
                              "A variable's mean or variance is outside the range of a double. "
                              "Rescale its values.");
        sme_blame(context, j);
    }
    return status;
}

/* Knuth's two-sum: the origin becomes the rounded mean, and the offset what the rounding lost. */
static void round_mean(sme_moments *m) {
    for (int j = 0; j < m->p; j++) {
        double mean = m->origin[j] + m->offset[j];
        double taken = mean - m->origin[j];
        m->offset[j] = (m->origin[j] - (mean - taken)) + (m->offset[j] - taken);
        m->origin[j] = mean;
    }
}

sme_status sme_moments_finish(sme_context *context, sme_moments *moments) {
    sme_moments *m = moments;
    if (m->finished)
        return refuse_finished(context);
    int64_t f = sme_moments_count(m) - m->centered;
    if (f < 1)
        return sme_fail(context, SME_INVALID_DATA, "A covariance needs at least %s; there %s.",
                        m->centered ? "2 rows of centred data" : "1 row",
                        sme_moments_count(m) ? "is 1" : "are none");
    sme_status status = pool_pending(context, m);
    if (status == SME_OK)
        status = check_range(context, m);
    if (status != SME_OK)
        return status;

    round_mean(m);
    for (size_t j = 0; m->scatter && j < (size_t)m->p; j++)
        for (size_t i = j; i < (size_t)m->p; i++)
            m->scatter[j * m->p + i] /= (double)f;
    if (m->scatter)
        sme_mirror(sme_matrix_of(m->scatter, m->p, m->p));
    sme_arena_close(&m->block_arena);
    m->finished = true;
    return SME_OK;
}

int64_t sme_moments_count(const sme_moments *moments) {
    return moments->pooled + moments->pending;
}

const double *sme_moments_mean(const sme_moments *moments) {
    return moments->finished ? moments->origin : NULL;
}

const double *sme_moments_mean_correction(const sme_moments *moments) {
    return moments->finished ? moments->offset : NULL;
}

const double *sme_moments_covariance(const sme_moments *moments) {
    return moments->finished ? moments->scatter : NULL;
}
