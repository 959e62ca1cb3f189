#include "recipe/latent.h"

#include "core/parallel.h"
#include "linalg/inverse.h"
#include "recipe/polychoric.h"
#include "recipe/spread.h"

#include <math.h>
#include <stdatomic.h>

typedef struct {
    const sme_table *table;
    const bool *ordinal;
    const double *plain;
    int p;
    sme_spread spread;
    sme_ordinal *items;
    double *reliability; /* of each variable; 1 for a continuous one */
    sme_matrix r;        /* the correlations */
    sme_matrix scratch;  /* p x p, with room for as much again after it */
    atomic_int done;
} assembly;

static double plain_correlation(const assembly *job, size_t a, size_t b) {
    size_t p = job->p;
    double deviations = sqrt(job->plain[a * p + a]) * sqrt(job->plain[b * p + b]);
    return a == b ? 1 : deviations > 0 ? job->plain[a * p + b] / deviations : 0;
}

/* Column a takes its pairs with the ordinal variables: all of them if it is continuous, and
 * otherwise the earlier ones. */
static sme_status fill_column(sme_context *context, void *argument, size_t a, size_t end) {
    (void)end;
    assembly *job = argument;
    int64_t n = job->table->n;
    sme_arena arena = sme_arena_open(context);
    double *z = job->ordinal[a] ? NULL : SME_ARRAY(&arena, double, n);
    for (int64_t i = 0; z && i < n; i++)
        z[i] = (job->table->values[i * job->p + a] - job->spread.centre[a]) * job->spread.scale[a];
    sme_status status = arena.status;
    for (size_t b = 0; b < (z ? (size_t)job->p : a) && status == SME_OK; b++) {
        if (!job->ordinal[b] || job->spread.scale[a] == 0 || job->spread.scale[b] == 0)
            continue;
        /* Cutting a variable into levels weakens its correlations by about this much. */
        double start =
            plain_correlation(job, a, b) / sqrt(job->reliability[a] * job->reliability[b]);
        start = fmin(fmax(start, -0.9), 0.9);
        *sme_at(job->r, (int)a, (int)b) = *sme_at(job->r, (int)b, (int)a) =
            z ? sme_polyserial(&job->items[b], z, n, start)
              : sme_polychoric(&job->items[a], &job->items[b], n, start);
        status = sme_poll(context);
    }
    if (status == SME_OK)
        status = sme_report(context, "correlating", (double)++job->done / job->p);
    return sme_arena_finish(&arena, status);
}

/* Writes a R + b T, where the target T is the plain correlations with a ridge that makes them
 * definite. `out` may be R itself. */
static void blend(const assembly *job, double a, double b, sme_matrix out) {
    const double ridge = 0.01;
    for (int j = 0; j < job->p; j++)
        for (int i = 0; i < job->p; i++)
            *sme_at(out, i, j) = a * *sme_at(job->r, i, j) +
                                 b * (i == j ? 1 : (1 - ridge) * plain_correlation(job, i, j));
}

/* Estimates of single pairs need not fit together. Projecting them would leave a matrix that is
 * nearly singular, with wild partial correlations. So they are shrunk towards T, just far enough
 * that no combination of the variables has under a tenth of the variance that T gives it. */
static sme_status shrink(sme_context *context, const assembly *job, double *shrinkage) {
    const double least_share = 0.1;
    const int halvings = 16;
    double too_little = 0;
    double enough = 1;
    double trial = 0;
    for (int k = 0; k <= halvings && enough > 0; k++) {
        bool positive = false;
        blend(job, 1 - trial, trial - least_share, job->scratch);
        sme_status status = sme_cholesky(context, job->scratch, &positive);
        if (status != SME_OK)
            return status;
        *(positive ? &enough : &too_little) = trial;
        trial = (too_little + enough) / 2;
    }
    *shrinkage = enough;
    if (enough > 0)
        blend(job, 1 - enough, enough, job->r);
    return SME_OK;
}

/* An item is as informative as its hidden variable plus an error of variance 1/reliability - 1.
 * Let D be the part of that which `r` corrects for. The correction multiplies the variance of the
 * partial correlation of a and b by c_a c_b, where c_a = 1 + (K D K)_aa / K_aa. So `*n` is
 * multiplied by the mean of 1 / (c_a c_b), which a few nearly dependent variables cannot bring to
 * 0. */
static sme_status discount(sme_context *context, const assembly *job, sme_matrix r,
                           double corrected, double *n) {
    sme_matrix k = job->scratch;
    bool positive = false;
    /* Sampling error inflates K, by more the nearer p is to n and the coarser an item is. Shrinking
     * each variable's correlations takes that back. */
    double *kept = sme_at(k, 0, k.cols);
    for (int j = 0; j < job->p; j++)
        kept[j] = 1 / sqrt(1 + job->p / (*n * job->reliability[j]));
    for (int j = 0; j < job->p; j++)
        for (int i = 0; i < job->p; i++)
            *sme_at(k, i, j) = i == j ? 1 : kept[i] * kept[j] * *sme_at(r, i, j);
    sme_status status = sme_invert(context, k, sme_at(k, 0, k.cols), &positive);
    double mean = positive ? 0 : 1;
    for (int a = 0; a < job->p && status == SME_OK && positive; a++) {
        double added = 0;
        for (int v = 0; v < job->p; v++)
            added += *sme_at(k, v, a) * *sme_at(k, v, a) * (1 / job->reliability[v] - 1);
        mean += 1 / (1 + corrected * added / *sme_at(k, a, a)) / job->p;
    }
    *n *= mean * mean;
    return status;
}

/* Holding a coarse item k fixed leaves its neighbours i and j a false partial correlation of about
 * P_ik P_kj (1/reliability - 1), where P has the clear partial correlations of `plain`. This is the
 * largest of those that a variable has, as a mean over the variables. */
static sme_status find_bias(sme_context *context, const assembly *job, double n, double *bias) {
    const double clear_z = 3;
    sme_matrix k = job->scratch;
    sme_matrix links = sme_matrix_of(sme_at(k, 0, k.cols), job->p, job->p);
    bool positive = false;
    blend(job, 0, 1, k);
    sme_status status = sme_invert(context, k, links.data, &positive);
    *bias = 0;
    if (status != SME_OK || !positive || n <= job->p)
        return status;
    for (int v = 0; v < job->p; v++)
        for (int i = 0; i < job->p; i++) {
            double partial = *sme_at(k, i, v) / sqrt(*sme_at(k, i, i) * *sme_at(k, v, v));
            bool is_clear = i != v && fabs(partial) * sqrt(n - job->p) > clear_z;
            *sme_at(links, i, v) = is_clear ? partial * sqrt(1 / job->reliability[v] - 1) : 0;
        }
    sme_multiply_transposed(context, 1, links, links, 0, k);
    for (int j = 0; j < job->p; j++) {
        double largest = 0;
        for (int i = 0; i < job->p; i++)
            largest = fmax(largest, i == j ? 0 : fabs(*sme_at(k, i, j)));
        *bias += largest / job->p;
    }
    return SME_OK;
}

/* The normal scores' correlations vary little, but coarse levels leave small false edges in them,
 * which enough rows will find. Polychoric ones have none, but vary far more. So searches get a
 * blend that moves from the first to the second as the effective n grows, and at least so far that
 * the false edges that are left stay below a harmless z. The two constants found graphs best on
 * simulated items of 2 to 7 levels, with 12 to 100 variables and weak to strong edges. */
static sme_status make_selection(sme_context *context, const assembly *job, sme_latent *out) {
    const double turn = 200;
    const double harmless_z = 0.6;
    double bias = 0;
    sme_status status = find_bias(context, job, out->selection_n, &bias);
    if (status != SME_OK)
        return status;
    double share = 1 / (1 + turn / out->effective_n * (turn / out->effective_n));
    share = fmax(share, 1 - harmless_z / fmax(bias * sqrt(out->selection_n), harmless_z));
    sme_matrix blended = sme_matrix_of(out->selection, job->p, job->p);
    for (int j = 0; j < job->p; j++) {
        out->gains[j] = sqrt(1 + share * (1 / job->reliability[j] - 1));
        for (int i = 0; i < job->p; i++)
            *sme_at(blended, i, j) =
                share * *sme_at(job->r, i, j) + (1 - share) * plain_correlation(job, i, j);
    }
    return discount(context, job, blended, share, &out->selection_n);
}

static sme_status correlate(sme_arena *arena, assembly *job) {
    sme_status status = sme_measure_spread(arena, job->table, true, false, &job->spread);
    for (int j = 0; j < job->p && status == SME_OK; j++) {
        if (job->ordinal[j])
            status = sme_read_ordinal(arena, job->table, j, &job->items[j]);
        job->reliability[j] =
            job->items[j].levels > 1 ? sme_ordinal_reliability(&job->items[j]) : 1;
        for (int i = 0; i < job->p; i++)
            *sme_at(job->r, i, j) = plain_correlation(job, i, j);
    }
    return status == SME_OK ? sme_parallel_steps(arena->context, job->p, 1, fill_column, job)
                            : status;
}

static double deviation_of(const assembly *job, size_t j) {
    double variance = job->plain[j * job->p + j];
    return job->ordinal[j] ? variance > 0 : sqrt(variance);
}

sme_status sme_estimate_latent(sme_context *context, const sme_table *table, const bool *ordinal,
                               const double *plain, double plain_n, sme_latent *out) {
    int p = table->p;
    *out = (sme_latent){
        .arena = sme_arena_open(context), .effective_n = plain_n, .selection_n = plain_n};
    out->w = SME_ARRAY(&out->arena, double, sme_area(p, p));
    out->selection = SME_ARRAY(&out->arena, double, sme_area(p, p));
    out->gains = SME_ARRAY(&out->arena, double, p);
    if (!out->gains)
        return out->arena.status;
    sme_arena arena = sme_arena_open(context);
    assembly job = {.table = table, .ordinal = ordinal, .plain = plain, .p = p};
    job.r = sme_matrix_of(out->w, p, p);
    job.items = SME_ZEROS(&arena, sme_ordinal, p);
    job.reliability = SME_ARRAY(&arena, double, p);
    job.scratch = sme_matrix_of(SME_ARRAY(&arena, double, 2 * sme_area(p, p)), p, p);
    sme_status status = job.scratch.data ? correlate(&arena, &job) : arena.status;
    if (status == SME_OK)
        status = shrink(context, &job, &out->shrinkage);
    if (status == SME_OK)
        status = discount(context, &job, job.r, 1, &out->effective_n);
    if (status == SME_OK)
        status = make_selection(context, &job, out);
    for (size_t j = 0; j < (size_t)p && status == SME_OK; j++)
        for (size_t i = 0; i < (size_t)p; i++) {
            double units = deviation_of(&job, i) * deviation_of(&job, j);
            out->w[j * p + i] *= units;
            out->selection[j * p + i] *= units;
        }
    return sme_arena_finish(&arena, status);
}
