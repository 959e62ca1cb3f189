#include "recipe/holes.h"

#include "core/random.h"

#include <stdlib.h>
#include <string.h>

enum {
    /* With fewer holes than this in any row, a pattern costs less to solve again than to sort. */
    WORTH_GROUPING = 24,
    ROWS_A_POLL = 4096,
};

bool sme_same_pattern(const sme_pattern *a, const sme_pattern *b) {
    return a->hash == b->hash && a->count == b->count &&
           memcmp(a->columns, b->columns, a->count * sizeof *a->columns) == 0;
}

static int by_hash(const void *first, const void *second) {
    const sme_pattern *a = first;
    const sme_pattern *b = second;
    return a->hash != b->hash ? (a->hash > b->hash) - (a->hash < b->hash)
                              : (a->row > b->row) - (a->row < b->row);
}

/* `columns` has room for one more than the row's holes. */
static sme_pattern read_pattern(const sme_table *table, int64_t row, const double *scale,
                                int *columns) {
    sme_pattern pattern = {.row = row, .columns = columns};
    const double *values = table->values + row * table->p;
    int64_t holes = 0;
    for (int j = 0; table->has_holes && j < table->p; j++)
        holes += isnan(values[j]) ? 1 : 0;
    for (int j = 0; holes > 0 && j < table->p; j++) {
        columns[pattern.count] = j;
        pattern.count += isnan(values[j]) & (!scale || scale[j] > 0);
    }
    for (int a = 0; a < pattern.count; a++)
        pattern.hash = sme_scramble(pattern.hash + columns[a] + 1);
    return pattern;
}

/* Turns the counts of rows that lack both of a pair into those that have both. */
static void count_together(sme_holes *holes, size_t p, double n) {
    double *count = holes->together;
    double sum = 0;
    for (size_t a = 0; a < p; a++)
        for (size_t b = a + 1; b < p; b++) {
            count[a * p + b] += n - count[a * p + a] - count[b * p + b];
            sum += count[b * p + a] = count[a * p + b];
        }
    for (size_t a = 0; a < p; a++)
        count[a * p + a] = n - count[a * p + a];
    holes->mean_together = p > 1 ? 2 * sum / (double)(p * (p - 1)) : count[0];
}

sme_status sme_find_holes(sme_arena *arena, const sme_table *table, const double *scale,
                          sme_holes *out) {
    size_t p = table->p;
    size_t total = 0;
    for (size_t i = 0; table->has_holes && i < sme_area(table->n, p); i++)
        total += isnan(table->values[i]) ? 1 : 0;
    int *columns = SME_ARRAY(arena, int, total + 1);
    *out = (sme_holes){.patterns = SME_ARRAY(arena, sme_pattern, table->n)};
    out->together = SME_ZEROS(arena, double, sme_area(p, p));
    sme_status status = arena->status;
    int64_t first_holed = table->n;
    for (int64_t i = 0; i < table->n && status == SME_OK; i++) {
        sme_pattern pattern = read_pattern(table, i, scale, columns);
        out->patterns[pattern.count == 0 ? out->complete++ : --first_holed] = pattern;
        for (int a = 0; a < pattern.count; a++)
            for (int b = a; b < pattern.count; b++)
                out->together[columns[a] * p + columns[b]]++;
        out->most = pattern.count > out->most ? pattern.count : out->most;
        columns += pattern.count;
        status = i % ROWS_A_POLL == 0 ? sme_poll(arena->context) : SME_OK;
    }
    if (status != SME_OK)
        return status;
    if (out->most >= WORTH_GROUPING)
        qsort(out->patterns + first_holed, table->n - first_holed, sizeof *out->patterns, by_hash);
    count_together(out, p, (double)table->n);
    return SME_OK;
}
