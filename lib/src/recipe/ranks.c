#include "recipe/ranks.h"

#include "core/parallel.h"
#include "stats/normal.h"

#include <stdatomic.h>
#include <string.h>

/* About the simple operations that it takes to sort or to score one value. */
#define VALUE_WORK 200.0

typedef struct {
    uint64_t key;
    size_t row;
} entry;

/* An integer in the same order as the double. Adding 0 makes -0 equal to 0. */
static uint64_t key_of(double value) {
    uint64_t bits;
    value += 0.0;
    memcpy(&bits, &value, sizeof bits);
    return bits >> 63 ? ~bits : bits | UINT64_C(1) << 63;
}

/* A radix sort, a byte at a time. It passes over the bytes in which all keys agree, which for the
 * answers of a questionnaire are all but two. Returns whichever array holds the result. */
static entry *sort_entries(entry *from, entry *to, size_t count) {
    uint64_t varying = 0;
    for (size_t i = 0; i < count; i++)
        varying |= from[i].key ^ from[0].key;
    for (int shift = 0; shift < 64; shift += 8) {
        if ((varying >> shift & 255) == 0)
            continue;
        size_t starts[257] = {0};
        for (size_t i = 0; i < count; i++)
            starts[(from[i].key >> shift & 255) + 1]++;
        for (int byte = 0; byte < 256; byte++)
            starts[byte + 1] += starts[byte];
        for (size_t i = 0; i < count; i++)
            to[starts[from[i].key >> shift & 255]++] = from[i];
        entry *sorted = to;
        to = from;
        from = sorted;
    }
    return from;
}

/* For a value that has `below` values under it, and `up_to` that are not over it. */
static double score_of(size_t below, size_t up_to, size_t count) {
    return sme_normal_quantile((double)(below + 1 + up_to) / 2, (double)count + 1);
}

typedef struct {
    const sme_table *table;
    const bool *ordinal;
    sme_margin *margins;
    double *untied; /* the score of each rank in a column that has no holes and no ties */
    atomic_int done;
} ranking;

static void rank_column(const ranking *job, size_t j, entry *entries) {
    size_t n = job->table->n;
    size_t p = job->table->p;
    double *column = job->table->values + j;
    size_t count = 0;
    for (size_t i = 0; i < n; i++)
        if (!isnan(column[i * p]))
            entries[count++] = (entry){key_of(column[i * p]), i};
    const entry *sorted = sort_entries(entries, entries + n, count);
    sme_margin *margin = &job->margins[j];
    double squares = 0;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && sorted[end].key == sorted[first].key)
            end++;
        bool is_listed = job->untied && count == n && end == first + 1;
        double score = is_listed ? job->untied[first] : score_of(first, end, count);
        double value = column[sorted[first].row * p];
        squares += (double)(end - first) * score * score;
        for (size_t i = first; i < end; i++) {
            margin->sorted[i] = value;
            column[sorted[i].row * p] = score;
        }
    }
    margin->count = (int64_t)count;
    margin->scale =
        job->ordinal && job->ordinal[j] && squares > 0 ? sqrt((double)count / squares) : 1;
    for (size_t i = 0; margin->scale != 1 && i < n; i++)
        column[i * p] *= margin->scale;
}

static sme_status rank_columns(sme_context *context, void *argument, size_t begin, size_t end) {
    ranking *job = argument;
    sme_arena arena = sme_arena_open(context);
    entry *entries = SME_ARRAY(&arena, entry, 2 * job->table->n);
    sme_status status = arena.status;
    for (size_t j = begin; j < end && status == SME_OK; j++) {
        if (job->margins[j].sorted)
            rank_column(job, j, entries);
        status = sme_report(context, "ranking", (double)++job->done / job->table->p);
    }
    return sme_arena_finish(&arena, status);
}

sme_status sme_rank_table(sme_context *context, const sme_table *table, bool all,
                          const bool *ordinal, sme_ranks *out) {
    size_t n = table->n;
    size_t ranked = 0;
    for (int j = 0; j < table->p; j++)
        ranked += all || (ordinal && ordinal[j]);
    *out = (sme_ranks){.arena = sme_arena_open(context)};
    double *room = SME_ARRAY(&out->arena, double, sme_area(ranked, n));
    double *untied = all && !table->has_holes ? SME_ARRAY(&out->arena, double, n) : NULL;
    out->margins = SME_ZEROS(&out->arena, sme_margin, table->p);
    if (!out->margins)
        return out->arena.status;
    for (size_t j = 0, k = 0; j < (size_t)table->p; j++)
        if (all || (ordinal && ordinal[j]))
            out->margins[j].sorted = room + n * k++;
    for (size_t i = 0; untied && 2 * i < n; i++) {
        untied[n - 1 - i] = -score_of(i, i + 1, n);
        untied[i] = score_of(i, i + 1, n);
    }
    /* Whole cache lines of a row go to one thread. */
    size_t grain = (sme_grain(table->p, VALUE_WORK * (double)(ranked * n)) + 7) / 8 * 8;
    return sme_parallel_steps(context, table->p, grain, rank_columns,
                              &(ranking){table, ordinal, out->margins, untied, 0});
}

/* How many of the margin's values are under `value`, or with `or_equal` are not over it. */
static size_t count_below(const sme_margin *margin, double value, bool or_equal) {
    size_t low = 0;
    for (size_t high = margin->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (margin->sorted[middle] < value || (or_equal && margin->sorted[middle] == value))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

typedef struct {
    const sme_margin *margins;
    const sme_table *rows;
} scoring;

static sme_status score_columns(sme_context *context, void *argument, size_t begin, size_t end) {
    const scoring *job = argument;
    sme_status status = SME_OK;
    for (size_t j = begin; j < end && status == SME_OK; j++) {
        const sme_margin *margin = &job->margins[j];
        for (int64_t i = 0; margin->sorted && i < job->rows->n; i++) {
            double *value = &job->rows->values[i * job->rows->p + j];
            if (!isnan(*value))
                *value = margin->scale * score_of(count_below(margin, *value, false),
                                                  count_below(margin, *value, true), margin->count);
        }
        status = sme_poll(context);
    }
    return status;
}

sme_status sme_score_rows(sme_context *context, const sme_ranks *ranks, const sme_table *rows) {
    if (!ranks->margins)
        return SME_OK;
    size_t grain = (sme_grain(rows->p, VALUE_WORK * (double)rows->n * rows->p) + 7) / 8 * 8;
    return sme_parallel_steps(context, rows->p, grain, score_columns,
                              &(scoring){ranks->margins, rows});
}
