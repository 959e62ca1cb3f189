#include "findings/inspector.h"

#include "core/compare.h"
#include "linalg/lanes.h"
#include "stats/normal.h"

#include <stdlib.h>
#include <string.h>

enum {
    TILE_VALUES = 128,
    /* The order of the rows shows in this many columns if in any, and takes most of the memory. */
    ORDERED_COLUMNS = 1 << 15,
    SAMPLE_ROWS = 2048,
    SAMPLE_VALUES = 1 << 19, /* 4 MiB */
};

static double *filled(sme_arena *arena, size_t count, double value) {
    double *values = SME_ARRAY(arena, double, count);
    for (size_t i = 0; values && i < count; i++)
        values[i] = value;
    return values;
}

sme_status sme_inspector_new(sme_context *context, int p, sme_inspector **out) {
    *out = NULL;
    if (p < 1)
        return sme_fail(context, SME_INVALID_ARGUMENT, "An inspector needs p >= 1.");
    sme_arena arena = sme_arena_open(context);
    sme_inspector s = {.p = p,
                       .tile = sme_max(1, TILE_VALUES / p),
                       .ordered = sme_min(p, ORDERED_COLUMNS),
                       .unseen = p,
                       .sample_capacity = sme_min(SAMPLE_ROWS, SAMPLE_VALUES / p / 2 * 2),
                       .stride = 1};
    size_t width = sme_area(s.tile, p);
    for (int k = 0; k < SME_SUM_COUNT; k++)
        s.sums[k] = SME_ZEROS(&arena, double, k < SME_STEPS ? width : sme_area(s.tile, s.ordered));
    s.origin = filled(&arena, width, NAN);
    s.least = filled(&arena, width, INFINITY);
    s.most = filled(&arena, width, -INFINITY);
    s.recent = filled(&arena, sme_area(SME_FAR_LAG, s.ordered), NAN);
    s.sample = SME_ARRAY(&arena, double, sme_area(s.sample_capacity, p));
    *out = SME_ARRAY(&arena, sme_inspector, 1);
    if (!*out)
        return sme_arena_finish(&arena, arena.status);
    s.arena = arena;
    **out = s;
    return SME_OK;
}

void sme_inspector_free(sme_inspector *inspector) {
    if (inspector)
        sme_arena_close(&inspector->arena);
}

static void find_origins(sme_inspector *s, const double *rows, size_t count) {
    for (size_t i = 0; s->unseen > 0 && i < count * s->p; i += s->p)
        for (int j = 0; j < s->p; j++) {
            if (!isnan(s->origin[j]) || isnan(rows[i + j]))
                continue;
            for (int k = 0; k < s->tile; k++)
                s->origin[k * s->p + j] = rows[i + j];
            s->unseen--;
        }
}

/* Both add `length` values, which are whole rows, to the tile from the place `at` on. */
SME_VECTORISED static void add_powers(const sme_inspector *s, int at, int length, const double *x) {
    const double *origin = s->origin + at;
    double *least = s->least + at;
    double *most = s->most + at;
    double *count = s->sums[SME_COUNT] + at;
    double *const *all = s->sums + SME_POWERS;
    double *const powers[] = {all[0] + at, all[1] + at, all[2] + at, all[3] + at};
    SME_NO_OVERLAP
    for (int j = 0; j < length; j++) {
        double d = sme_kept(!isnan(x[j]), x[j] - origin[j]);
        count[j] += sme_kept(!isnan(x[j]), 1);
        powers[0][j] += d;
        powers[1][j] += d * d;
        powers[2][j] += d * d * d;
        powers[3][j] += d * d * (d * d);
        least[j] = x[j] < least[j] ? x[j] : least[j];
        most[j] = x[j] > most[j] ? x[j] : most[j];
    }
}

SME_VECTORISED static void add_differences(const sme_inspector *s, int at, int length,
                                           const double *x, const double *near_x,
                                           const double *far_x) {
    double *steps = s->sums[SME_STEPS] + at;
    double *near_squares = s->sums[SME_NEAR_SQUARES] + at;
    double *growths = s->sums[SME_GROWTH] + at;
    double *growth_squares = s->sums[SME_GROWTH_SQUARES] + at;
    double *changes = s->sums[SME_CHANGES] + at;
    double *net_rises = s->sums[SME_NET_RISES] + at;
    SME_NO_OVERLAP
    for (int j = 0; j < length; j++) {
        double near = x[j] - near_x[j];
        double growth = fabs(x[j] - far_x[j]) - fabs(near);
        bool whole = !isnan(growth);
        steps[j] += sme_kept(whole, 1);
        near_squares[j] += sme_kept(whole, near * near);
        growths[j] += sme_kept(whole, growth);
        growth_squares[j] += sme_kept(whole, growth * growth);
        changes[j] += sme_kept(near > 0, 1) + sme_kept(near < 0, 1);
        net_rises[j] += sme_kept(near > 0, 1) - sme_kept(near < 0, 1);
    }
}

/* Row i of this call. One from before the call is in the ring. */
static const double *row_at(const sme_inspector *s, const double *rows, int64_t i) {
    return i >= 0 ? rows + i * s->p
                  : s->recent + (s->rows + SME_FAR_LAG + i) % SME_FAR_LAG * s->ordered;
}

/* A full sample gives up every other row, and then takes half as many. */
static void add_to_sample(sme_inspector *s, const double *row) {
    size_t p = s->p;
    if (s->sample_rows == s->sample_capacity) {
        s->sample_rows /= 2;
        s->stride *= 2;
        for (size_t i = 1; i < (size_t)s->sample_rows; i++)
            memcpy(s->sample + i * p, s->sample + 2 * i * p, p * sizeof *row);
    }
    memcpy(s->sample + s->sample_rows++ * p, row, p * sizeof *row);
}

sme_status sme_inspector_add(sme_context *context, sme_inspector *inspector, const double *rows,
                             size_t count) {
    sme_inspector *s = inspector;
    int64_t end = (int64_t)count;
    find_origins(s, rows, count);
    for (int64_t i = 0; i < end;) {
        int place = (int)((s->rows + i) % s->tile);
        int run = i < SME_FAR_LAG             ? 1
                  : end - i < s->tile - place ? (int)(end - i)
                                              : s->tile - place;
        add_powers(s, place * s->p, run * s->p, row_at(s, rows, i));
        add_differences(s, place * s->p, run * s->ordered, row_at(s, rows, i),
                        row_at(s, rows, i - 1), row_at(s, rows, i - SME_FAR_LAG));
        i += run;
    }
    for (int64_t i = 0; i < end; i++, s->rows++) {
        if (s->sample_capacity > 0 && (s->rows & (s->stride - 1)) == 0)
            add_to_sample(s, rows + i * s->p);
        if (end - i <= SME_FAR_LAG)
            memcpy(s->recent + s->rows % SME_FAR_LAG * s->ordered, rows + i * s->p,
                   s->ordered * sizeof *rows);
    }
    return sme_poll(context);
}

sme_column sme_column_of_sums(double count, const double sums[4]) {
    double mean = sums[0] / count;
    double square = mean * mean;
    double second = sums[1] / count - square;
    double third = (sums[2] - 3 * mean * sums[1]) / count + 2 * mean * square;
    double fourth =
        (sums[3] - 4 * mean * sums[2] + 6 * square * sums[1]) / count - 3 * square * square;
    return (sme_column){
        count, mean, second, third / (second * sqrt(second)), fourth / (second * second) - 3, 0, 0};
}

double sme_inspector_sum(const sme_inspector *inspector, int column, sme_sum sum) {
    double total = 0;
    for (int k = 0; k < inspector->tile; k++)
        total += inspector->sums[sum][k * inspector->p + column];
    return total;
}

sme_column sme_inspector_column(const sme_inspector *inspector, int column) {
    double sums[4];
    for (int k = 0; k < 4; k++)
        sums[k] = sme_inspector_sum(inspector, column, SME_POWERS + k);
    sme_column c = sme_column_of_sums(sme_inspector_sum(inspector, column, SME_COUNT), sums);
    c.mean += inspector->origin[column];
    c.least = INFINITY;
    c.most = -INFINITY;
    for (int k = 0; k < inspector->tile; k++) {
        c.least = fmin(c.least, inspector->least[k * inspector->p + column]);
        c.most = fmax(c.most, inspector->most[k * inspector->p + column]);
    }
    return c;
}

/* A counting sort, for the answers to an item. Returns false, with the values as they were, unless
 * all are small whole numbers. */
static bool sort_small_values(double *values, int count) {
    enum {
        LIMIT = 128
    };
    int times[LIMIT] = {0};
    for (int i = 0; i < count; i++) {
        if (!(values[i] >= 0 && values[i] < LIMIT && values[i] == (int)values[i]))
            return false;
        times[(int)values[i]]++;
    }
    for (int value = 0; value < LIMIT; value++)
        while (times[value]-- > 0)
            *values++ = value;
    return true;
}

int sme_inspector_sorted(const sme_inspector *inspector, int column, double *sorted) {
    int count = 0;
    for (size_t i = 0; i < (size_t)inspector->sample_rows; i++) {
        sorted[count] = inspector->sample[i * inspector->p + column];
        count += !isnan(sorted[count]);
    }
    if (!sort_small_values(sorted, count))
        qsort(sorted, count, sizeof *sorted, sme_compare_doubles);
    return count;
}

double sme_middle_spread(const double *sorted, int count) {
    const double normal_spread = 2.5631; /* from the 10th percentile to the 90th */
    return count < 10 ? 0 : (sorted[count - 1 - count / 10] - sorted[count / 10]) / normal_spread;
}

double sme_alarm_threshold(double tests) {
    return -sme_normal_quantile(SME_FALSE_ALARM, 2 * tests);
}
