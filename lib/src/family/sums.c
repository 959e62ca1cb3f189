#include "family/sums.h"

#include "family/wide.h"
#include "linalg/blas.h"

enum {
    SMALL_STAR = 6, /* whose sums all fit in registers */
    WIDE_COST = 20,
};

SME_INLINE double dot(const double *a, const double *b, int padded) {
    sme_lanes even = {0};
    sme_lanes odd = {0};
    for (int row = 0; row < padded; row += SME_LINE) {
        even += SME_LANES_AT(a, row) * SME_LANES_AT(b, row);
        odd += SME_LANES_AT(a, row + SME_LANES) * SME_LANES_AT(b, row + SME_LANES);
    }
    even += odd;
    return sme_lanes_sum(&even);
}

/* `k` is a constant where this is called, so its loops unroll. */
SME_INLINE void add_small_products(const sme_block *block, const sme_star *star, int k,
                                   double *sums) {
    const double *root = sme_column(block, star->root);
    const double *slopes[SMALL_STAR];
    sme_lanes products[SMALL_STAR][SMALL_STAR];
#pragma GCC unroll 6
    for (int u = 0; u < k; u++) {
        slopes[u] = sme_column(block, star->members[u].slope.column);
#pragma GCC unroll 6
        for (int v = 0; v <= u; v++)
            products[u][v] = (sme_lanes){0};
    }
    for (int row = 0; row < block->padded; row += SME_LANES) {
        sme_lanes weighted[SMALL_STAR];
#pragma GCC unroll 6
        for (int u = 0; u < k; u++) {
            weighted[u] = SME_LANES_AT(root, row) * SME_LANES_AT(slopes[u], row);
#pragma GCC unroll 6
            for (int v = 0; v <= u; v++)
                products[u][v] += weighted[u] * weighted[v];
        }
    }
#pragma GCC unroll 6
    for (int u = 0; u < k; u++) {
#pragma GCC unroll 6
        for (int v = 0; v <= u; v++)
            sums[v * k + u] += sme_lanes_sum(&products[u][v]);
    }
}

/* The sums of h' t'_u side by side, so that no addition waits for the one before. */
SME_INLINE void add_small_slopes(const sme_block *block, const sme_star *star, int k,
                                 double *sums) {
    const double *h_slope = sme_column(block, star->weight_slope.column);
    const double *slopes[SMALL_STAR];
    sme_lanes products[SMALL_STAR];
#pragma GCC unroll 6
    for (int u = 0; u < k; u++) {
        slopes[u] = sme_column(block, star->members[u].slope.column);
        products[u] = (sme_lanes){0};
    }
    for (int row = 0; row < block->padded; row += SME_LANES) {
#pragma GCC unroll 6
        for (int u = 0; u < k; u++)
            products[u] += SME_LANES_AT(h_slope, row) * SME_LANES_AT(slopes[u], row);
    }
#pragma GCC unroll 6
    for (int u = 0; u < k; u++)
        sums[u] += sme_lanes_sum(&products[u]);
}

/* Column u of `weighted` is sqrt(h) t'_u. Its products form a Gram matrix however it is rounded. */
SME_INLINE void weigh(const sme_block *block, const sme_star *star, double *restrict weighted) {
    const double *root = sme_column(block, star->root);
    int padded = block->padded;
    for (int u = 0; u < star->count; u++) {
        const double *slope = sme_column(block, star->members[u].slope.column);
        for (int row = 0; row < padded; row++)
            weighted[(size_t)u * padded + row] = root[row] * slope[row];
    }
}

SME_INLINE void add_small_star(const sme_block *block, const sme_star *star, double *sums) {
#pragma GCC unroll 6
    for (int k = 1; k <= SMALL_STAR; k++) {
        if (star->count != k)
            continue;
        add_small_products(block, star, k, sums);
        if (star->weight_slope.scale != 0)
            add_small_slopes(block, star, k, sums + sme_area(k, k + 1));
    }
}

SME_INLINE void add_large_star(const sme_block *block, const sme_star *star, double *scratch,
                               double *sums) {
    int k = star->count;
    weigh(block, star, scratch);
    sme_dsyrk(CblasTrans, k, block->padded, scratch, block->padded, sums, k);
    for (int u = 0; u < k && star->weight_slope.scale != 0; u++)
        sums[sme_area(k, k + 1) + u] +=
            dot(sme_column(block, star->weight_slope.column),
                sme_column(block, star->members[u].slope.column), block->padded);
}

SME_VECTORISED static void add_star(const sme_block *block, const sme_star *star, double *scratch,
                                    double *sums) {
    int k = star->count;
    if (k <= SMALL_STAR)
        add_small_star(block, star, sums);
    else
        add_large_star(block, star, scratch, sums);
    for (int u = 0; u < k; u++)
        if (star->members[u].curvature.scale != 0)
            sums[sme_area(k, k) + u] +=
                dot(sme_column(block, star->weight.column),
                    sme_column(block, star->members[u].curvature.column), block->padded);
}

static sme_status add_stars(sme_context *context, const sme_pass *pass, const sme_block *block,
                            double *scratch, double *sums) {
    (void)context;
    (void)pass;
    const sme_family *family = block->fitting->family;
    for (const sme_star *star = family->stars; star < family->stars + family->star_count; star++)
        add_star(block, star, scratch, sums + star->sums);
    return SME_OK;
}

/* The errors of the products and of their sum are added up apart (Ogita, Rump and Oishi, 2005). */
SME_VECTORISED static void add_wide_dot(const double *a, const double *b, int padded,
                                        sme_wide *total) {
    double high[SME_LINE] = {0};
    double low[SME_LINE] = {0};
    for (int row = 0; row < padded; row += SME_LINE)
#pragma GCC unroll 1
        for (int lane = 0; lane < SME_LINE; lane++) {
            sme_wide product = sme_exact_product(a[row + lane], b[row + lane]);
            sme_wide sum = sme_exact_sum(high[lane], product.high);
            high[lane] = sum.high;
            low[lane] += sum.low + product.low;
        }
    for (int lane = 0; lane < SME_LINE; lane++)
        sme_wide_gain(total, (sme_wide){high[lane], low[lane]});
}

static sme_status add_wide_star(sme_context *context, const sme_block *block, const sme_star *star,
                                double *weighted, sme_wide *sums) {
    const int members_between_polls = 64;
    size_t k = star->count;
    int padded = block->padded;
    sme_wide *linear = sums + k * k;
    sme_status status = SME_OK;
    weigh(block, star, weighted);
    for (size_t v = 0; v < k && status == SME_OK; v++) {
        const sme_member *member = &star->members[v];
        for (size_t u = v; u < k; u++)
            add_wide_dot(weighted + u * padded, weighted + v * padded, padded, &sums[v * k + u]);
        add_wide_dot(sme_column(block, star->weight.column),
                     sme_column(block, member->curvature.column), padded, &linear[v]);
        add_wide_dot(sme_column(block, star->weight_slope.column),
                     sme_column(block, member->slope.column), padded, &linear[k + v]);
        if ((v + 1) % members_between_polls == 0)
            status = sme_poll(context);
    }
    return status;
}

static sme_status add_wide_stars(sme_context *context, const sme_pass *pass, const sme_block *block,
                                 double *scratch, double *sums) {
    (void)pass;
    const sme_family *family = block->fitting->family;
    sme_status status = SME_OK;
    for (int s = 0; s < family->star_count && status == SME_OK; s++)
        status = add_wide_star(context, block, &family->stars[s], scratch,
                               (sme_wide *)sums + family->stars[s].sums);
    return status;
}

sme_pass sme_star_sums(const sme_family *family, bool wide) {
    return (sme_pass){.phase = wide ? "summing in higher precision" : "summing",
                      .sum_count = family->sum_count,
                      .wide = wide,
                      .scratch_width = family->largest_star,
                      .work = (double)family->sum_count / 2 * (wide ? WIDE_COST : 1),
                      .add = wide ? add_wide_stars : add_stars};
}
