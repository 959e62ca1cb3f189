#include "search/bound.h"

#include "linalg/lanes.h"

enum {
    MOST_SWEEPS = 30
};

/* The sweeps end at one that raises the floor by less than this: below the bar, and above it. A
 * loose floor costs only a needless fit. */
#define FINE_STEP 1e-3
#define COARSE_STEP 0.05

void sme_bound_open(const sme_run *run, const double *sigma, double log_determinant,
                    sme_bound *bound) {
    *bound = (sme_bound){
        .p = run->p, .f = sme_effective_f(run->covariance), .log_determinant = -log_determinant};
    for (int a = 0; a < run->p; a++)
        for (int b = 0; b < run->p; b++) {
            bound->correlations.at[a][b] = sme_run_correlation(run, a, b);
            bound->sigma.at[a][b] = sigma[a * run->p + b];
        }
}

/* y += weight x, on the whole lanes that cover [first, end). */
SME_INLINE void add_multiple(double *y, double weight, const double *x, int first, int end) {
    for (int at = first / SME_LANES * SME_LANES; at < end; at += SME_LANES)
        *(sme_lanes *)(y + at) += weight * SME_LANES_AT(x, at);
}

/* Gaussian elimination of a symmetric matrix, and of the column after it, to an upper triangle.
 * Returns false unless the matrix is clearly positive definite. */
SME_INLINE bool eliminate(int size, sme_small_matrix *m) {
    for (int j = 0; j < size; j++) {
        if (!(m->at[j][j] > 1e-9))
            return false;
        double scale = -1 / m->at[j][j];
        for (int i = j + 1; i < size; i++)
            add_multiple(m->at[i], scale * m->at[j][i], m->at[j], i, size + 1);
    }
    return true;
}

SME_INLINE double log_determinant_of(int p, const sme_small_matrix *sigma) {
    sme_small_matrix m = *sigma;
    if (!eliminate(p, &m))
        return NAN;
    double determinant = 1; /* at least 1e-9 to the power of 32 */
    for (int j = 0; j < p; j++)
        determinant *= m.at[j][j];
    return log(determinant);
}

/* Gives v's free entries the values that maximise the determinant: Sigma_rN beta, where
 * Sigma_NN beta = R_Nv on its neighbours N. */
SME_INLINE bool complete_row(const sme_bound *bound, int v, int size, const int *neighbours,
                             sme_small_matrix *sigma, sme_small_matrix *m) {
    for (int i = 0; i < size; i++) {
        *(sme_lanes *)&m->at[i][size] = (sme_lanes){bound->correlations.at[v][neighbours[i]]};
        for (int j = i / SME_LANES * SME_LANES; j < size; j++)
            m->at[i][j] = sigma->at[neighbours[i]][neighbours[j]];
    }
    if (!eliminate(size, m))
        return false;
    double row[SME_LARGEST_BOUNDED] = {0};
    for (int j = size - 1; j >= 0; j--) {
        double beta = m->at[j][size] / m->at[j][j];
        for (int i = 0; i < j; i++)
            m->at[i][size] -= beta * m->at[i][j];
        add_multiple(row, beta, sigma->at[neighbours[j]], 0, SME_LARGEST_BOUNDED);
    }
    row[v] = 1;
    for (int b = 0; b < bound->p; b++)
        sigma->at[v][b] = sigma->at[b][v] = row[b];
    return true;
}

SME_VECTORISED static double least_change(const sme_bound *bound, sme_pairs edges, double bar) {
    int p = bound->p;
    int degrees[SME_LARGEST_BOUNDED] = {0};
    int neighbours[SME_LARGEST_BOUNDED][SME_LARGEST_BOUNDED];
    sme_small_matrix sigma = bound->sigma;
    for (int a = 0; a < p; a++)
        for (int b = 0; b < p; b++)
            if (sme_pairs_has(edges, a, b)) {
                neighbours[a][degrees[a]++] = b;
                sigma.at[a][b] = bound->correlations.at[a][b];
            }
    double reached = log_determinant_of(p, &sigma);
    if (isnan(reached)) {
        sigma = bound->correlations;
        reached = log_determinant_of(p, &sigma);
    }
    sme_small_matrix scratch = {0};
    for (int sweep = 0; sweep < MOST_SWEEPS && !isnan(reached); sweep++) {
        for (int v = 0; v < p; v++)
            if (!complete_row(bound, v, degrees[v], neighbours[v], &sigma, &scratch))
                return NAN;
        double before = reached;
        reached = log_determinant_of(p, &sigma);
        bool is_out = bound->f * (reached - bound->log_determinant) > bar;
        if (bound->f * (reached - before) < (is_out ? COARSE_STEP : FINE_STEP))
            break;
    }
    return bound->f * (reached - bound->log_determinant);
}

double sme_least_change(const sme_bound *bound, sme_pairs edges, double bar) {
    return least_change(bound, edges, bar);
}
