/* Entry (a, v) is column a of K times t = Delta (column v of K). The end with the larger star makes
 * t, so the dot product is the short one. A hub's column of Delta would be added into t once for
 * each of its neighbours, so hubs are left out of t and have a pass of their own. */
#include "fit/pattern_product.h"

#include <math.h>
#include <string.h>

static bool owns(const sme_stars *stars, int v, int a) {
    int difference = sme_star_size(stars, v) - sme_star_size(stars, a);
    return difference > 0 || (difference == 0 && v >= a);
}

sme_pattern_product sme_pattern_product_open(sme_arena *arena, const sme_stars *stars) {
    sme_pattern_product product = {
        .stars = stars,
        .hub_size = 16 + (int)(2 * sqrt(stars->slot_count)),
        .owned_start = SME_ZEROS(arena, int, stars->p + 1),
        .owned = SME_ARRAY(arena, int, (stars->slot_count + stars->p) / 2),
        .k = SME_ARRAY(arena, double, stars->slot_count),
        .delta = SME_ARRAY(arena, double, stars->slot_count),
        .column = SME_ZEROS(arena, double, stars->p),
    };
    for (int v = 0, count = 0; arena->status == SME_OK && v < stars->p; v++) {
        for (int slot = stars->start[v]; slot < stars->start[v + 1]; slot++)
            if (owns(stars, v, stars->members[slot]))
                product.owned[count++] = slot;
        product.owned_start[v + 1] = count;
    }
    return product;
}

static void spread(const sme_stars *stars, const double *entries, double *slots) {
    for (int slot = 0; slot < stars->slot_count; slot++)
        slots[slot] = entries[stars->entries[slot]];
}

void sme_pattern_product_set(sme_pattern_product *product, const double *k) {
    spread(product->stars, k, product->k);
}

/* column += weight * (column j of the matrix that has `values`) */
static inline void add_column(const sme_stars *stars, const double *restrict values, int j,
                              double weight, double *restrict column) {
    for (int slot = stars->start[j], end = stars->start[j + 1]; slot < end; slot++)
        column[stars->members[slot]] += weight * values[slot];
}

static inline void clear_column(const sme_stars *stars, int j, double *restrict column) {
    for (int slot = stars->start[j], end = stars->start[j + 1]; slot < end; slot++)
        column[stars->members[slot]] = 0;
}

static void write_owned(const sme_pattern_product *product, int v, double *out) {
    const sme_stars *stars = product->stars;
    double *t = product->column;
    for (int slot = stars->start[v]; slot < stars->start[v + 1]; slot++)
        if (sme_star_size(stars, stars->members[slot]) <= product->hub_size)
            add_column(stars, product->delta, stars->members[slot], product->k[slot], t);
    for (int i = product->owned_start[v]; i < product->owned_start[v + 1]; i++) {
        int a = stars->members[product->owned[i]];
        double sum = 0;
        for (int slot = stars->start[a]; slot < stars->start[a + 1]; slot++)
            sum += product->k[slot] * t[stars->members[slot]];
        out[stars->entries[product->owned[i]]] = sum;
    }
    for (int slot = stars->start[v]; slot < stars->start[v + 1]; slot++)
        if (sme_star_size(stars, stars->members[slot]) <= product->hub_size)
            clear_column(stars, stars->members[slot], t);
}

/* Entry (a, v) gains (K Delta)_aj K_jv. */
static void add_hub(const sme_pattern_product *product, int j, double *out) {
    const sme_stars *stars = product->stars;
    double *k_delta = product->column;
    for (int slot = stars->start[j]; slot < stars->start[j + 1]; slot++)
        add_column(stars, product->k, stars->members[slot], product->delta[slot], k_delta);
    for (int slot = stars->start[j]; slot < stars->start[j + 1]; slot++) {
        int v = stars->members[slot];
        for (int i = product->owned_start[v]; i < product->owned_start[v + 1]; i++)
            out[stars->entries[product->owned[i]]] +=
                k_delta[stars->members[product->owned[i]]] * product->k[slot];
    }
    memset(k_delta, 0, stars->p * sizeof *k_delta);
}

sme_status sme_pattern_product_apply(sme_context *context, sme_pattern_product *product,
                                     const double *delta, double *out) {
    const sme_stars *stars = product->stars;
    spread(stars, delta, product->delta);
    sme_status status = SME_OK;
    for (int v = 0; v < stars->p && status == SME_OK; v++) {
        write_owned(product, v, out);
        if (sme_star_size(stars, v) > 128)
            status = sme_poll(context);
    }
    for (int j = 0; stars->largest > product->hub_size && j < stars->p && status == SME_OK; j++)
        if (sme_star_size(stars, j) > product->hub_size) {
            add_hub(product, j, out);
            status = sme_poll(context);
        }
    return status;
}
