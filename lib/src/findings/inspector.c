#include "findings/inspector.h"

#include "core/compare.h"
#include "linalg/lanes.h"
#include "stats/normal.h"

#include <stdlib.h>
#include <string.h>

enum {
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
    sme_inspector s = {
        .p = p, .sample_capacity = sme_min(SAMPLE_ROWS, SAMPLE_VALUES / p / 2 * 2), .stride = 1};
    double **sums[] = {&s.count,     &s.powers[0], &s.powers[1],      &s.powers[2],
                       &s.powers[3], &s.growth,    &s.growth_squares, &s.steps,
                       &s.net_rises, &s.changes,   &s.near_squares};
    for (size_t k = 0; k < sizeof sums / sizeof *sums; k++)
        *sums[k] = SME_ZEROS(&arena, double, p);
    s.origin = filled(&arena, p, NAN);
    s.least = filled(&arena, p, INFINITY);
    s.most = filled(&arena, p, -INFINITY);
    s.recent = filled(&arena, sme_area(SME_FAR_LAG, p), NAN);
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

SME_VECTORISED static void add_powers(const sme_inspector *s, const double *row) {
    double *origin = s->origin;
    double *least = s->least;
    double *most = s->most;
    double *count = s->count;
    double *const powers[] = {s->powers[0], s->powers[1], s->powers[2], s->powers[3]};
#pragma GCC ivdep
    for (int j = 0, p = s->p; j < p; j++) {
        double x = row[j];
        origin[j] = sme_kept(isnan(origin[j]), x) + sme_kept(!isnan(origin[j]), origin[j]);
        double d = sme_kept(!isnan(x), x - origin[j]);
        count[j] += sme_kept(!isnan(x), 1);
        powers[0][j] += d;
        powers[1][j] += d * d;
        powers[2][j] += d * d * d;
        powers[3][j] += d * d * (d * d);
        double low = least[j];
        double high = most[j];
        least[j] = sme_kept(x < low, x) + sme_kept(!(x < low), low);
        most[j] = sme_kept(x > high, x) + sme_kept(!(x > high), high);
    }
}

SME_VECTORISED static void add_differences(const sme_inspector *s, const double *row) {
    const double *last = s->recent + (s->rows + SME_FAR_LAG - 1) % SME_FAR_LAG * s->p;
    double *oldest = s->recent + s->rows % SME_FAR_LAG * s->p;
    double *const sums[] = {s->growth,    s->growth_squares, s->steps,
                            s->net_rises, s->changes,        s->near_squares};
#pragma GCC ivdep
    for (int j = 0, p = s->p; j < p; j++) {
        double near = row[j] - last[j];
        double far = row[j] - oldest[j];
        bool whole = !isnan(near + far);
        double growth = sme_kept(whole, fabs(far) - fabs(near));
        sums[0][j] += growth;
        sums[1][j] += growth * growth;
        sums[2][j] += sme_kept(whole, 1);
        sums[3][j] += sme_kept(near > 0, 1) - sme_kept(near < 0, 1);
        sums[4][j] += sme_kept(near > 0, 1) + sme_kept(near < 0, 1);
        sums[5][j] += sme_kept(whole, near * near);
        oldest[j] = row[j];
    }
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
    for (size_t i = 0; i < count; i++, inspector->rows++) {
        const double *row = rows + i * inspector->p;
        add_powers(inspector, row);
        add_differences(inspector, row);
        if (inspector->sample_capacity > 0 && (inspector->rows & (inspector->stride - 1)) == 0)
            add_to_sample(inspector, row);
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
    return (sme_column){count, mean, second, third / (second * sqrt(second)),
                        fourth / (second * second) - 3};
}

sme_column sme_inspector_column(const sme_inspector *inspector, int column) {
    double sums[4];
    for (int k = 0; k < 4; k++)
        sums[k] = inspector->powers[k][column];
    sme_column summary = sme_column_of_sums(inspector->count[column], sums);
    summary.mean += inspector->origin[column];
    return summary;
}

int sme_inspector_sorted(const sme_inspector *inspector, int column, double *sorted) {
    int count = 0;
    for (size_t i = 0; i < (size_t)inspector->sample_rows; i++) {
        sorted[count] = inspector->sample[i * inspector->p + column];
        count += !isnan(sorted[count]);
    }
    qsort(sorted, count, sizeof *sorted, sme_compare_doubles);
    return count;
}

double sme_alarm_threshold(double tests) {
    return -sme_normal_quantile(SME_FALSE_ALARM, 2 * tests);
}
