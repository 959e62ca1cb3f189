/* With Delta in units of the standard deviations, an edge's second derivative is
 *
 *     joint (d_ab - lean (d_aa + d_bb))^2 + apart (d_aa - d_bb)^2 - 2 c (d_aa^2 + d_bb^2),
 *
 * where c = rho^2 / 2(1 + rho^2). The last term comes out of the vertices' own d_vv^2. Around short
 * cycles that can leave them negative, so they are held above a floor. */
#include "fit/pairwise.h"

#include <float.h>
#include <math.h>

#define LEAST_VERTEX_WEIGHT 0.1

struct sme_edge_terms {
    double joint, lean, apart;
};

sme_pairwise sme_pairwise_open(sme_arena *arena, const sme_model *model) {
    return (sme_pairwise){model, SME_ARRAY(arena, double, model->p),
                          SME_ARRAY(arena, double, model->p),
                          SME_ARRAY(arena, struct sme_edge_terms, model->entry_count - model->p)};
}

void sme_pairwise_set(sme_pairwise *pairwise, const double *sigma) {
    const sme_model *model = pairwise->model;
    double *scale = pairwise->inverse_deviations;
    double *weights = pairwise->vertex_weights;
    for (int v = 0; v < model->p; v++) {
        scale[v] = 1 / sqrt(sigma[v]);
        weights[v] = 1;
    }
    for (int e = model->p; e < model->entry_count; e++) {
        double rho = sigma[e] * scale[model->rows[e]] * scale[model->cols[e]];
        double more = 1 + rho * rho;
        double less = fmax(1 - rho * rho, DBL_EPSILON);
        double c = rho * rho / (2 * more);
        pairwise->edges[e - model->p] =
            (struct sme_edge_terms){.joint = 2 * more / (less * less),
                                    .lean = rho / more,
                                    .apart = rho * rho / (2 * less) + c};
        weights[model->rows[e]] -= 2 * c;
        weights[model->cols[e]] -= 2 * c;
    }
    for (int v = 0; v < model->p; v++)
        weights[v] = fmax(weights[v], LEAST_VERTEX_WEIGHT);
}

void sme_pairwise_apply(const sme_pairwise *pairwise, const double *delta, double *out) {
    const sme_model *model = pairwise->model;
    const double *scale = pairwise->inverse_deviations;
    for (int v = 0; v < model->p; v++)
        out[v] = pairwise->vertex_weights[v] * delta[v] * scale[v] * scale[v];
    for (int e = model->p; e < model->entry_count; e++) {
        struct sme_edge_terms terms = pairwise->edges[e - model->p];
        int a = model->rows[e];
        int b = model->cols[e];
        double d_aa = delta[a] * scale[a] * scale[a];
        double d_bb = delta[b] * scale[b] * scale[b];
        double joint = terms.joint * (delta[e] * scale[a] * scale[b] - terms.lean * (d_aa + d_bb));
        double apart = terms.apart * (d_aa - d_bb);
        out[e] = joint * scale[a] * scale[b] / 2;
        out[a] += apart - terms.lean * joint;
        out[b] -= apart + terms.lean * joint;
    }
    for (int v = 0; v < model->p; v++)
        out[v] *= scale[v] * scale[v];
}
