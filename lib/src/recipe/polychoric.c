#include "recipe/polychoric.h"

#include "core/compare.h"
#include "linalg/root.h"
#include "stats/bivariate_normal.h"
#include "stats/normal.h"

#include <stdlib.h>
#include <string.h>

enum {
    CORNERS = SME_MOST_LEVELS + 1
};

/* A cell's probability is a difference of four, each good to 1e-14. Below this it is rounding. */
#define LEAST_PROBABILITY 1e-13

static int find_level(const double *values, int count, double x) {
    int level = 0;
    for (int l = 0; l < count; l++)
        level += values[l] < x;
    return level;
}

sme_status sme_read_ordinal(sme_arena *arena, const sme_table *table, int column,
                            sme_ordinal *out) {
    *out = (sme_ordinal){.codes = SME_ARRAY(arena, unsigned char, table->n)};
    if (!out->codes)
        return arena->status;
    double values[SME_MOST_LEVELS] = {0};
    const double *x = table->values + column;
    for (int64_t i = 0; i < table->n; i++) {
        double value = x[i * table->p];
        int level = find_level(values, out->levels, value);
        if (isnan(value) || (level < out->levels && values[level] == value))
            continue;
        if (out->levels == SME_MOST_LEVELS) {
            sme_fail(arena->context, SME_INVALID_DATA,
                     "An ordinal variable has more than %d levels.", SME_MOST_LEVELS);
            sme_blame(arena->context, column);
            return SME_INVALID_DATA;
        }
        memmove(values + level + 1, values + level, (out->levels++ - level) * sizeof *values);
        values[level] = value;
    }
    int64_t counts[CORNERS] = {0};
    for (int64_t i = 0; i < table->n; i++) {
        double value = x[i * table->p];
        counts[out->codes[i] =
                   isnan(value) ? out->levels : find_level(values, out->levels, value)]++;
    }
    double total = (double)(table->n - counts[out->levels]);
    double below = 0;
    for (int l = 0; l < out->levels; l++) {
        out->thresholds[l] = l > 0 ? sme_normal_quantile(below, total) : -INFINITY;
        out->shares[l] = (double)counts[l] / total;
        below += (double)counts[l];
    }
    out->thresholds[out->levels] = INFINITY;
    return SME_OK;
}

/* The variance of E(Z | level). That mean is the fall of the density across the level, over the
 * level's share. */
double sme_ordinal_reliability(const sme_ordinal *item) {
    double sum = 0;
    for (int l = 0; l < item->levels; l++) {
        double fall =
            sme_normal_density(item->thresholds[l]) - sme_normal_density(item->thresholds[l + 1]);
        sum += fall * fall / item->shares[l];
    }
    return sum;
}

typedef struct {
    const sme_ordinal *a, *b;
    double counts[CORNERS][CORNERS];
} crosstab;

/* A cell's probability, and its derivative by rho, are double differences over its corners. */
static sme_slope polychoric_slope(const void *argument, double rho) {
    const crosstab *t = argument;
    sme_bivariate pair;
    sme_bivariate_open(rho, &pair);
    double excess[CORNERS][CORNERS] = {0}; /* both are 0 at an infinite threshold */
    double density[CORNERS][CORNERS] = {0};
    for (int i = 1; i < t->a->levels; i++)
        for (int j = 1; j < t->b->levels; j++) {
            excess[i][j] = sme_bivariate_excess(&pair, t->a->thresholds[i], t->b->thresholds[j]);
            density[i][j] = sme_bivariate_density(&pair, t->a->thresholds[i], t->b->thresholds[j]);
        }
    sme_slope slope = {0};
    for (int i = 0; i < t->a->levels; i++)
        for (int j = 0; j < t->b->levels; j++) {
            double probability = t->a->shares[i] * t->b->shares[j] + excess[i + 1][j + 1] -
                                 excess[i][j + 1] - excess[i + 1][j] + excess[i][j];
            double change =
                density[i + 1][j + 1] - density[i][j + 1] - density[i + 1][j] + density[i][j];
            double score = change / fmax(probability, LEAST_PROBABILITY);
            slope.score += t->counts[i][j] * score;
            slope.information += t->counts[i][j] * score * score;
        }
    return slope;
}

/* One empty cell of four would put the correlation at 1 or -1. Half a count is moved to it, in a
 * way that keeps the margins (Brown and Benedetti 1977). It never gets more than independence would
 * give it, which would turn the correlation's sign. */
static void fill_empty_cell(crosstab *t, double total) {
    int empty = 0;
    int at = 0;
    for (int cell = 0; cell < 4; cell++)
        if (t->counts[cell / 2][cell % 2] == 0) {
            empty++;
            at = cell;
        }
    double moved = fmin(0.5, t->counts[at / 2][1 - at % 2] * t->counts[1 - at / 2][at % 2] / total);
    for (int cell = 0; empty == 1 && cell < 4; cell++)
        t->counts[cell / 2][cell % 2] += cell == at || cell == 3 - at ? moved : -moved;
}

double sme_polychoric(const sme_ordinal *a, const sme_ordinal *b, int64_t n, double start) {
    int64_t counts[CORNERS][16] = {0};
    for (int64_t i = 0; i < n; i++)
        counts[a->codes[i]][b->codes[i]]++;
    crosstab t = {.a = a, .b = b};
    double total = 0;
    for (int i = 0; i < a->levels; i++)
        for (int j = 0; j < b->levels; j++)
            total += t.counts[i][j] = (double)counts[i][j];
    if (a->levels < 2 || b->levels < 2 || total < 2)
        return start;
    if (a->levels == 2 && b->levels == 2)
        fill_empty_cell(&t, total);
    return sme_find_root(polychoric_slope, &t, -SME_MOST_CORRELATION, SME_MOST_CORRELATION, start);
}

typedef struct {
    const sme_ordinal *item;
    const double *z;
    int64_t n;
} mixed_pair;

/* Given z, the hidden variable is normal with mean rho z and variance 1 - rho^2. So a threshold t
 * becomes u = (t - rho z) / sqrt(1 - rho^2), whose derivative is (rho t - z) / (1 - rho^2)^1.5. */
static sme_slope polyserial_slope(const void *argument, double rho) {
    const mixed_pair *pair = argument;
    double inverse = 1 / sqrt(1 - rho * rho);
    sme_slope slope = {0};
    for (int64_t i = 0; i < pair->n; i++) {
        double z = pair->z[i];
        if (isnan(z) || pair->item->codes[i] == pair->item->levels)
            continue;
        const double *t = pair->item->thresholds + pair->item->codes[i];
        double u[] = {(t[0] - rho * z) * inverse, (t[1] - rho * z) * inverse};
        double probability = u[0] > 0 ? sme_normal_cdf(-u[0]) - sme_normal_cdf(-u[1])
                                      : sme_normal_cdf(u[1]) - sme_normal_cdf(u[0]);
        double change = 0;
        for (int side = 0; side < 2; side++)
            if (isfinite(t[side]))
                change += (2 * side - 1) * sme_normal_density(u[side]) * (rho * t[side] - z);
        /* Far out in a tail both underflow, and their ratio is Mills's: about u. */
        int near = u[0] <= 0;
        double score = probability > 1e-280 ? change / probability : -u[near] * (rho * t[near] - z);
        score *= inverse * inverse * inverse;
        slope.score += score;
        slope.information += score * score;
    }
    return slope;
}

double sme_polyserial(const sme_ordinal *item, const double *z, int64_t n, double start) {
    int64_t together = 0;
    for (int64_t i = 0; i < n; i++)
        together += !isnan(z[i]) && item->codes[i] < item->levels;
    if (item->levels < 2 || together < 2)
        return start;
    return sme_find_root(polyserial_slope, &(mixed_pair){item, z, n}, -SME_MOST_CORRELATION,
                         SME_MOST_CORRELATION, start);
}
