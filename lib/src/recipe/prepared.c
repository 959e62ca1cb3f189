/* Using a prepared data set: its parts, and its view of rows that it has not seen. */
#include "recipe/prepared.h"

#include <math.h>
#include <string.h>

void sme_prepared_free(sme_prepared *prepared) {
    if (!prepared)
        return;
    sme_recipe_free(prepared->recipe);
    sme_moments_free(prepared->moments);
    sme_findings_free(prepared->reasons);
    sme_findings_free(prepared->findings);
    sme_arena_close(&prepared->ranks.arena);
    sme_arena_close(&prepared->em.arena);
    sme_arena_close(&prepared->latent.arena);
    sme_arena_close(&prepared->arena);
}

const sme_recipe *sme_prepared_recipe(const sme_prepared *prepared) {
    return prepared->recipe;
}

const sme_findings *sme_prepared_reasons(const sme_prepared *prepared) {
    return prepared->reasons;
}

const sme_findings *sme_prepared_findings(const sme_prepared *prepared) {
    return prepared->findings;
}

int64_t sme_prepared_count(const sme_prepared *prepared) {
    return prepared->n;
}

const double *sme_prepared_mean(const sme_prepared *prepared) {
    return prepared->mean;
}

const sme_covariance *sme_prepared_covariance(const sme_prepared *prepared) {
    return prepared->covariance.values ? &prepared->covariance : NULL;
}

sme_status sme_prepared_transform(sme_context *context, const sme_prepared *prepared, double *rows,
                                  size_t count) {
    sme_table table = {.p = prepared->p, .n = (int64_t)count, .values = rows};
    sme_status status = prepared->recipe->transform == SME_TRANSFORM_LOG
                            ? sme_take_logarithms(context, &table)
                            : SME_OK;
    return status == SME_OK ? sme_score_rows(context, &prepared->ranks, &table) : status;
}

/* Each row becomes its deviation from the mean, times the root of its weight, with 0 in its holes.
 */
static sme_status make_deviations(sme_arena *arena, const sme_prepared *training,
                                  const sme_table *table) {
    bool is_weighed = training->recipe->correlation == SME_CORRELATION_ROBUST;
    double *weights = is_weighed ? SME_ARRAY(arena, double, table->n) : NULL;
    sme_status status =
        weights ? sme_weigh_rows(arena->context, &training->em, table, weights) : arena->status;
    bool centered = !(training->recipe->flags & SME_UNCENTERED);
    const double *mean = training->mean;
    for (int64_t i = 0; i < table->n && status == SME_OK; i++) {
        double *row = table->values + i * table->p;
        double root = weights ? sqrt(weights[i]) : 1;
        for (int j = 0; j < table->p; j++) {
            double deviation = centered ? (row[j] - mean[j]) - mean[table->p + j] : row[j];
            row[j] = isnan(deviation) ? 0 : root * deviation;
        }
    }
    return status;
}

/* Of a pair that none of the rows has, they tell nothing new, and the training's entry stands. */
static void take_means(const sme_prepared *training, const double *counts, double *sums) {
    const double *gains = training->latent.gains;
    for (size_t j = 0, p = training->p; j < p; j++)
        for (size_t i = 0, at = j * p; i < p; i++, at++) {
            double gain = gains && i != j ? gains[i] * gains[j] : 1;
            sums[at] =
                counts[at] > 0 ? gain * sums[at] / counts[at] : training->selection.values[at];
        }
}

sme_status sme_held_out_products(sme_context *context, const sme_prepared *training,
                                 const sme_rows *rows, double *products) {
    int p = training->p;
    sme_arena arena = sme_arena_open(context);
    sme_table table;
    sme_holes holes;
    sme_status status = sme_read_table(&arena, rows, training->recipe->missing, &table);
    if (status == SME_OK)
        status = sme_prepared_transform(context, training, table.values, table.n);
    if (status == SME_OK)
        status = sme_find_holes(&arena, &table, NULL, &holes);
    if (status == SME_OK)
        status = make_deviations(&arena, training, &table);
    memset(products, 0, sme_area(p, p) * sizeof *products);
    const int block = 1024;
    for (int64_t first = 0; first < table.n && status == SME_OK; first += block) {
        int count = table.n - first < block ? (int)(table.n - first) : block;
        status = sme_add_outer_product(context, sme_matrix_of(table.values + first * p, p, count),
                                       sme_matrix_of(products, p, p));
    }
    sme_mirror(sme_matrix_of(products, p, p));
    if (status == SME_OK)
        take_means(training, holes.together, products);
    return sme_arena_finish(&arena, status);
}
