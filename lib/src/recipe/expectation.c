/* With K the inverse scatter, m a row's holes and o its other places, the missing part of z has the
 * conditional scatter inv(K_mm) and the conditional mean -inv(K_mm) K_mo z_o. That takes O(m p +
 * m^3) for a row, where working from the scatter itself would take O(o^3). The filled row's z^T K z
 * is the Mahalanobis distance of z_o alone. */
#include "recipe/expectation.h"

#include "core/parallel.h"
#include "linalg/inverse.h"
#include "linalg/lanes.h"

#include <math.h>
#include <string.h>

enum {
    BLOCK_ROWS = 128,
    MOST_PARTS = 64,
    PARTS_VALUES = 1 << 22, /* in the sums of all the parts, unless there are only two */
};

sme_expectation sme_expectation_open(sme_arena *arena, const sme_table *table,
                                     const sme_holes *holes, int64_t first, int64_t count) {
    size_t p = table->p;
    double work = (double)count * (double)(p * (p + 100)) / 8;
    size_t grain = sme_grain(count, work);
    size_t parts = count / (grain > BLOCK_ROWS ? grain : BLOCK_ROWS);
    size_t most = sme_min(MOST_PARTS, sme_max(2, (int)(PARTS_VALUES / (p * p))));
    sme_expectation pass = {
        table, holes, first, count, parts < most ? sme_max(1, (int)parts) : (int)most, NULL, NULL};
    double *room = SME_ARRAY(arena, double, sme_area(pass.part_count, p * (p + 1)));
    pass.parts = SME_ARRAY(arena, sme_sums, pass.part_count);
    pass.distances = SME_ARRAY(arena, double, count);
    for (int k = 0; pass.parts && k < pass.part_count; k++, room += p * (p + 1))
        pass.parts[k] =
            (sme_sums){.sum = room, .products = sme_matrix_of(room + p, (int)p, (int)p)};
    return pass;
}

/* One thread's work on one part. */
typedef struct {
    const sme_expectation *pass;
    const sme_law *law;
    sme_sums *sums;
    sme_matrix block, k_block; /* filled rows as columns, and K times them */
    const sme_pattern *solved; /* the pattern whose inv(K_mm) is in `conditional` */
    double *conditional, *scratch;
} worker;

SME_INLINE double dot(const double *x, const double *y, int count) {
    sme_lanes even = {0};
    sme_lanes odd = {0};
    int j = 0;
    for (; j + 2 * SME_LANES <= count; j += 2 * SME_LANES) {
        even += SME_LANES_AT(x, j) * SME_LANES_AT(y, j);
        odd += SME_LANES_AT(x, j + SME_LANES) * SME_LANES_AT(y, j + SME_LANES);
    }
    even += odd;
    double sum = sme_lanes_sum(&even);
    for (; j < count; j++)
        sum += x[j] * y[j];
    return sum;
}

static sme_status solve_pattern(sme_context *context, worker *w, const sme_pattern *pattern) {
    int m = pattern->count;
    for (int a = 0; a < m; a++)
        for (int b = 0; b < m; b++)
            w->conditional[a * m + b] =
                *sme_at(w->law->k, pattern->columns[b], pattern->columns[a]);
    w->solved = pattern;
    bool positive = false;
    sme_status status =
        sme_invert(context, sme_matrix_of(w->conditional, m, m), w->scratch, &positive);
    w->sums->singular |= !positive;
    return status;
}

SME_VECTORISED static void fill_row(const worker *w, const sme_pattern *pattern,
                                    double *restrict z) {
    int p = w->block.rows;
    int m = pattern->count;
    const int *holes = pattern->columns;
    const double *row = w->pass->table->values + pattern->row * p;
    const double *centre = w->law->centre;
    const double *mean = w->law->mean;
    const double *scale = w->law->scale;
    for (int j = 0; j < p; j++) {
        double value = (row[j] - centre[j]) * scale[j] - mean[j];
        z[j] = sme_kept(!isnan(value), value);
    }
    double *pull = w->scratch; /* K_mo z_o */
    for (int a = 0; a < m; a++)
        pull[a] = dot(sme_at(w->law->k, 0, holes[a]), z, p);
    for (int a = 0; a < m; a++) {
        const double *column = w->conditional + a * m;
        z[holes[a]] = -dot(column, pull, m);
        for (int b = a; b < m; b++)
            *sme_at(w->sums->products, holes[b], holes[a]) += column[b];
    }
}

/* Adds the rows to the sums of w and w z, and scales each by the root of its weight. */
SME_VECTORISED static void weigh_rows(const worker *w, size_t first, int count) {
    int p = w->block.rows;
    double *restrict sum = w->sums->sum;
    for (int i = 0; i < count; i++) {
        double *restrict z = sme_at(w->block, 0, i);
        double weight = 1;
        if (isfinite(w->law->freedom)) {
            double d = w->pass->distances[first - w->pass->first + i] =
                dot(z, sme_at(w->k_block, 0, i), p);
            int observed = w->law->varying - w->pass->holes->patterns[first + i].count;
            weight = sme_row_weight(w->law->freedom, observed, d);
            w->sums->singular |= !(d >= 0);
        }
        w->sums->weight += weight;
        double root = sqrt(weight);
        for (int j = 0; j < p; j++) {
            sum[j] += weight * z[j];
            z[j] *= root;
        }
    }
}

static sme_status add_block(sme_context *context, worker *w, size_t first, int count) {
    sme_matrix block = sme_part(w->block, 0, 0, w->block.rows, count);
    for (int i = 0; i < count; i++) {
        const sme_pattern *pattern = &w->pass->holes->patterns[first + i];
        if (pattern->count > 0 && !(w->solved && sme_same_pattern(w->solved, pattern))) {
            sme_status status = solve_pattern(context, w, pattern);
            if (status != SME_OK)
                return status;
        }
        fill_row(w, pattern, sme_at(block, 0, i));
    }
    if (isfinite(w->law->freedom))
        sme_multiply(context, 1, w->law->k, block, 0,
                     sme_part(w->k_block, 0, 0, block.rows, count));
    weigh_rows(w, first, count);
    return sme_add_outer_product(context, block, w->sums->products);
}

static sme_status add_part(sme_context *context, void *argument, size_t part, size_t end) {
    worker w = *(const worker *)argument;
    int p = w.pass->table->p;
    size_t n = w.pass->count;
    size_t square = sme_area(w.pass->holes->most, w.pass->holes->most);
    sme_arena arena = sme_arena_open(context);
    double *room = SME_ARRAY(&arena, double, 2 * (sme_area(p, BLOCK_ROWS) + square));
    if (!room)
        return arena.status;
    w.block = sme_matrix_of(room, p, BLOCK_ROWS);
    w.k_block = sme_matrix_of(sme_at(w.block, 0, BLOCK_ROWS), p, BLOCK_ROWS);
    w.conditional = sme_at(w.k_block, 0, BLOCK_ROWS);
    w.scratch = w.conditional + square;
    sme_sums sums = {.sum = w.pass->parts[part].sum, .products = w.pass->parts[part].products};
    memset(sums.sum, 0, sme_area(p, p + 1) * sizeof(double));
    w.sums = &sums;

    sme_status status = SME_OK;
    size_t last = w.pass->first + n * end / w.pass->part_count;
    for (size_t first = w.pass->first + n * part / w.pass->part_count;
         first < last && status == SME_OK && !sums.singular; first += BLOCK_ROWS)
        status = add_block(context, &w, first,
                           last - first < BLOCK_ROWS ? (int)(last - first) : BLOCK_ROWS);
    w.pass->parts[part] = sums;
    return sme_arena_finish(&arena, status);
}

sme_status sme_expect(sme_context *context, const sme_expectation *pass, const sme_law *law) {
    sme_status status = sme_parallel_steps(context, pass->part_count, 1, add_part,
                                           &(worker){.pass = pass, .law = law});
    sme_sums *total = &pass->parts[0];
    size_t length = sme_area(pass->table->p, pass->table->p + 1); /* the sum and the products */
    for (int k = 1; k < pass->part_count && status == SME_OK; k++) {
        total->weight += pass->parts[k].weight;
        total->singular |= pass->parts[k].singular;
        for (size_t i = 0; i < length; i++)
            total->sum[i] += pass->parts[k].sum[i];
    }
    return status;
}
