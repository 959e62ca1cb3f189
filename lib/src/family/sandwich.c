/* Each row's influence M^-1 psi is found first, and then squared. Summing psi psi' instead would
 * square the condition number again. */
#include "family/sandwich.h"

#include "linalg/dense.h"
#include "linalg/lanes.h"

#include <string.h>

/* psi_u gains (h (log g)' + h') t'_u + h t''_u. */
SME_VECTORISED static void add_gradients(const sme_block *block, const sme_star *star,
                                         double *restrict pull, sme_matrix psi) {
    const double *theta = block->fitting->fit->parameters;
    const double *h = sme_column(block, star->weight.column);
    const double *h_slope = sme_column(block, star->weight_slope.column);
    const sme_member *end = star->members + star->count;
    memset(pull, 0, psi.rows * sizeof *pull);
    for (const sme_member *m = star->members; m < end; m++) {
        const double *slope = sme_column(block, m->slope.column);
        double factor = theta[m->parameter] * m->slope.scale;
        for (int i = 0; i < psi.rows; i++)
            pull[i] += factor * slope[i];
    }
    for (int i = 0; i < psi.rows; i++)
        pull[i] = star->weight.scale * h[i] * pull[i] + star->weight_slope.scale * h_slope[i];
    for (const sme_member *m = star->members; m < end && m->parameter < psi.cols; m++) {
        const double *slope = sme_column(block, m->slope.column);
        const double *curvature = sme_column(block, m->curvature.column);
        double *restrict out = sme_at(psi, 0, m->parameter);
        double factor = star->weight.scale * m->curvature.scale;
        for (int i = 0; i < psi.rows; i++)
            out[i] += m->slope.scale * slope[i] * pull[i] + factor * h[i] * curvature[i];
    }
}

static sme_status add_influences(sme_context *context, const sme_pass *pass, const sme_block *block,
                                 double *scratch, double *sums) {
    const sme_family *family = block->fitting->family;
    int d = family->dimension;
    size_t area = sme_area(block->padded, d);
    sme_matrix psi = sme_matrix_of(memset(scratch, 0, area * sizeof *scratch), block->padded, d);
    sme_matrix influence = sme_matrix_of(scratch + area, block->padded, d);
    for (int s = 0; s < family->star_count; s++)
        add_gradients(block, &family->stars[s], influence.data, psi);
    sme_multiply(context, 1, psi, sme_matrix_of((double *)pass->argument, d, d), 0, influence);
    for (int u = 0; u < d; u++) {
        sme_lanes squares = {0};
        for (int row = 0; row < block->padded; row += SME_LANES) {
            sme_lanes x = SME_LANES_AT(sme_at(influence, 0, u), row);
            squares += x * x;
        }
        sums[u] += sme_lanes_sum(&squares);
    }
    return SME_OK;
}

sme_pass sme_sandwich_sums(const sme_family *family, const double *inverse) {
    double d = family->dimension;
    return (sme_pass){.phase = "standard errors",
                      .sum_count = family->dimension,
                      .scratch_width = 2 * (size_t)family->dimension,
                      .work = d * (4 + d / 4),
                      .add = add_influences,
                      .argument = inverse};
}
