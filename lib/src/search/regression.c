#include "search/regression.h"

#include "linalg/lanes.h"

/* The least share of a variance that may be left unexplained. Like the test in a fit, with a
 * margin. */
#define LEAST_UNEXPLAINED 1e-7

enum {
    MOST_WIDE_NEIGHBOURS = 512
};

static sme_status refuse(sme_context *context, const sme_run *run, const sme_regression *r) {
    sme_refuse(context, r->size < run->covariance->f ? SME_LINEAR_DEPENDENCE : SME_TOO_FEW_ROWS,
               "A variable cannot be regressed on its neighbours in the start, since they are "
               "collinear or outnumber the rows. Give it fewer edges, or use the greedy method.");
    sme_blame(context, run->sample.variables[r->vertex]);
    return SME_NOT_ESTIMABLE;
}

/* Dropping neighbour j adds beta_j^2 / (W_NN^-1)_jj to the residual variance. */
static void find_statistics(const sme_run *run, sme_regression *r) {
    for (int j = 0; j < r->size; j++) {
        double beta = 0;
        double precision = 0;
        for (int i = j; i < r->size; i++) {
            beta += *sme_at(r->whitener, i, j) * r->loadings[i];
            precision += *sme_at(r->whitener, i, j) * *sme_at(r->whitener, i, j);
        }
        r->statistics[j] = run->n * log1p(beta * beta / (precision * r->variance));
    }
}

sme_status sme_regress(sme_context *context, const sme_run *run, int vertex, int count,
                       const int *neighbours, sme_regression *r) {
    int k = count;
    sme_arena_close(&r->arena);
    *r = (sme_regression){.arena = sme_arena_open(context), .vertex = vertex, .size = k};
    r->neighbours = SME_ARRAY(&r->arena, int, k);
    double *space = SME_ZEROS(&r->arena, double, 2 * sme_area(k + 1, k + 1));
    if (!space)
        return r->arena.status;
    for (int j = 0; j < k; j++)
        r->neighbours[j] = neighbours[j];
    sme_matrix l = sme_matrix_of(space, k + 1, k + 1);
    r->whitener = sme_matrix_of(space + sme_area(k + 1, k + 1), k, k);
    r->loadings = r->whitener.data + sme_area(k, k);
    r->statistics = r->loadings + k;
    for (int j = 0; j < k; j++)
        for (int i = j; i <= k; i++)
            *sme_at(l, i, j) =
                sme_run_entry(run, r->neighbours[j], i < k ? r->neighbours[i] : vertex);
    double total = *sme_at(l, k, k) = sme_run_entry(run, vertex, vertex);
    bool positive = false;
    sme_status status = k < run->covariance->f ? sme_cholesky(context, l, &positive) : SME_OK;
    r->variance = *sme_at(l, k, k) * *sme_at(l, k, k);
    if (status != SME_OK)
        return status;
    if (!positive || r->variance < SME_SINGULAR * total)
        return refuse(context, run, r);
    sme_invert_lower(sme_part(l, 0, 0, k, k), r->whitener);
    for (int j = 0; j < k; j++)
        r->loadings[j] = *sme_at(l, k, j);
    find_statistics(run, r);
    return SME_OK;
}

double sme_regression_statistic(const sme_regression *r, int neighbour) {
    int j = 0;
    while (r->neighbours[j] != neighbour)
        j++;
    return r->statistics[j];
}

/* What the neighbours leave of another vertex's variance, and of its covariance with this one. */
typedef struct {
    double variance, covariance;
} residual;

static residual residual_of(const sme_run *run, const sme_regression *r, int other) {
    /* In a wide run each entry is a pass over the rows, so it is read once. */
    double gathered[MOST_WIDE_NEIGHBOURS];
    for (int j = 0; !run->w && j < r->size; j++)
        gathered[j] = sme_run_entry(run, other, r->neighbours[j]);
    const double *row = run->w ? sme_run_row(run, other) : NULL;
    residual left = {sme_run_entry(run, other, other), sme_run_entry(run, other, r->vertex)};
    for (int i = 0; i < r->size; i++) {
        double loading = 0;
        for (int j = 0; j <= i; j++)
            loading += *sme_at(r->whitener, i, j) * (row ? row[r->neighbours[j]] : gathered[j]);
        left.covariance -= loading * r->loadings[i];
        left.variance -= loading * loading;
    }
    return left;
}

double sme_regression_partial(const sme_run *run, const sme_regression *r, int other) {
    residual left = residual_of(run, r, other);
    return left.covariance / sqrt(left.variance * r->variance);
}

double sme_regression_try(const sme_run *run, const sme_regression *r, int other) {
    if (r->size >= sme_largest_degree(run) || (!run->w && r->size >= MOST_WIDE_NEIGHBOURS))
        return -1;
    residual left = residual_of(run, r, other);
    const double *deviations = run->sample.deviations;
    double explained = left.covariance * left.covariance / left.variance;
    if (left.variance < LEAST_UNEXPLAINED * deviations[other] * deviations[other] ||
        r->variance - explained < LEAST_UNEXPLAINED * deviations[r->vertex] * deviations[r->vertex])
        return -1;
    return explained / r->variance;
}

/* The coefficients are L^-T times the loadings. */
void sme_regression_residual(const sme_run *run, const sme_regression *r, double *column) {
    for (int j = 0; j < r->size; j++) {
        double beta = 0;
        for (int i = j; i < r->size; i++)
            beta += *sme_at(r->whitener, i, j) * r->loadings[i];
        const double *neighbour = sme_wide_column(&run->wide, r->neighbours[j]);
        for (int i = 0; i < run->wide.n; i++)
            column[i] -= beta * neighbour[i];
    }
}

SME_VECTORISED static void scan(const sme_run *run, const sme_regression *r, int first, int count,
                                double *restrict numerators, double *restrict denominators) {
    const double *restrict own = sme_run_row(run, r->vertex) + first;
    const double *restrict deviations = run->sample.deviations + first;
    for (int t = 0; t < count; t++) {
        numerators[t] = own[t];
        denominators[t] = deviations[t] * deviations[t];
    }
    for (int i = 0; i < r->size; i++) {
        double loadings[SME_SCANNED_TOGETHER] = {0};
        for (int j = 0; j < i; j++) {
            const double *restrict row = sme_run_row(run, r->neighbours[j]) + first;
            double weight = *sme_at(r->whitener, i, j);
            for (int t = 0; t < count; t++)
                loadings[t] += weight * row[t];
        }
        const double *restrict row = sme_run_row(run, r->neighbours[i]) + first;
        double weight = *sme_at(r->whitener, i, i);
        double own_loading = r->loadings[i];
        for (int t = 0; t < count; t++) {
            double loading = loadings[t] + weight * row[t];
            numerators[t] -= loading * own_loading;
            denominators[t] -= loading * loading;
        }
    }
    for (int t = 0; t < count; t++) {
        numerators[t] *= numerators[t];
        denominators[t] *= r->variance;
    }
}

void sme_regression_scan(const sme_run *run, const sme_regression *r, int first, int count,
                         double *numerators, double *denominators) {
    scan(run, r, first, count, numerators, denominators);
}
