/* Entry (a, v) is column a of K times t = Delta (column v of K). The end with the larger star makes
 * t, so the dot product is the short one. A hub's column of Delta would be added into t once for
 * each of its neighbours, so hubs are left out of t and have a pass of their own. A dense
 * graph is quicker with dense matrices. */
#include "fit/pattern_product.h"

#include "linalg/dense.h"

#include <math.h>
#include <string.h>

static int hub_size(const sme_stars *stars) {
    return 16 + (int)(2 * sqrt(stars->slot_count));
}

static bool owns(const sme_stars *stars, int v, int a) {
    int difference = sme_star_size(stars, v) - sme_star_size(stars, a);
    return difference > 0 || (difference == 0 && v >= a);
}

static double sparse_work(const sme_stars *stars) {
    const double scattered = 60; /* an indexed multiplication, and the passes around it */
    double work = 0;
    for (int v = 0; v < stars->p; v++)
        work +=
            scattered * sme_star_size(stars, v) * fmin(sme_star_size(stars, v), hub_size(stars));
    return work;
}

static double dense_work(const sme_stars *stars) {
    return 2 * pow(stars->p, 3);
}

double sme_pattern_product_work(const sme_stars *stars) {
    return fmin(sparse_work(stars), dense_work(stars));
}

sme_pattern_product sme_pattern_product_open(sme_arena *arena, const sme_stars *stars) {
    sme_pattern_product product = {
        .stars = stars,
        .hub_size = hub_size(stars),
        .owned_start = SME_ZEROS(arena, int, stars->p + 1),
        .owned = SME_ARRAY(arena, int, (stars->slot_count + stars->p) / 2),
        .k = SME_ARRAY(arena, double, stars->slot_count),
        .delta = SME_ARRAY(arena, double, stars->slot_count),
        .column = SME_ZEROS(arena, double, stars->p),
    };
    if (dense_work(stars) < sparse_work(stars))
        product.squares = SME_ARRAY(arena, double, 3 * sme_area(stars->p, stars->p));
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

static sme_matrix densify(const sme_stars *stars, const double *values, double *square) {
    sme_matrix dense = sme_matrix_of(square, stars->p, stars->p);
    memset(square, 0, sme_area(stars->p, stars->p) * sizeof *square);
    for (int j = 0; j < stars->p; j++)
        add_column(stars, values, j, 1, sme_at(dense, 0, j));
    return dense;
}

/* In strips, with a poll after each. */
static sme_status multiply(sme_context *context, sme_matrix a, sme_matrix b, sme_matrix c) {
    const int strip = 256;
    sme_status status = SME_OK;
    for (int j = 0; j < c.cols && status == SME_OK; j += strip) {
        int cols = sme_min(strip, c.cols - j);
        sme_multiply(context, 1, a, sme_part(b, 0, j, b.rows, cols), 0,
                     sme_part(c, 0, j, c.rows, cols));
        status = sme_poll(context);
    }
    return status;
}

static sme_status apply_densely(sme_context *context, const sme_pattern_product *product,
                                double *out) {
    const sme_stars *stars = product->stars;
    size_t area = sme_area(stars->p, stars->p);
    sme_matrix k = densify(stars, product->k, product->squares);
    sme_matrix delta = densify(stars, product->delta, product->squares + area);
    sme_matrix half = sme_matrix_of(product->squares + 2 * area, stars->p, stars->p);
    sme_matrix whole = delta;
    sme_status status = multiply(context, k, delta, half);
    if (status == SME_OK)
        status = multiply(context, half, k, whole);
    for (int v = 0; v < stars->p; v++)
        for (int slot = stars->start[v]; slot < stars->start[v + 1]; slot++)
            out[stars->entries[slot]] = *sme_at(whole, stars->members[slot], v);
    return status;
}

sme_status sme_pattern_product_apply(sme_context *context, sme_pattern_product *product,
                                     const double *delta, double *out) {
    const sme_stars *stars = product->stars;
    spread(stars, delta, product->delta);
    if (product->squares)
        return apply_densely(context, product, out);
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
