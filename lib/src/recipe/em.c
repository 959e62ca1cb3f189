/* EM (Dempster, Laird and Rubin 1977), on variables that are scaled to a spread of about 1.
 *
 * The M step divides by the sum of the weights and not by n. At the maximum the two are equal, and
 * on the way there this converges faster (Kent, Tyler and Vardi 1994). Anderson acceleration then
 * extrapolates the iteration.
 *
 * With few rows for the variables, the likelihood has no maximum: some regression fits the rows
 * that it is seen in exactly. The E step then uses damped correlations. Only the filling and the
 * weights are regularised, so W is still the scatter of the filled rows. */
#include "recipe/em.h"

#include "linalg/anderson.h"
#include "linalg/inverse.h"
#include "recipe/freedom.h"
#include "recipe/spread.h"

#include <math.h>
#include <string.h>

enum {
    MOST_ITERATIONS = 300,
    MOST_ATTEMPTS = 5, /* each with more damping than the last */
};

#define TOLERANCE 1e-8

/* Keeps the scatter invertible when one variable is a sum of others. */
#define RIDGE 1e-10

/* A t's variance below this, in a scaled variable, is on its way to 0. */
#define COLLAPSED 1e-3

/* The iterate is one vector: the log of the degrees of freedom, the mean, and the lower triangle of
 * the scatter by columns. */
typedef struct {
    sme_context *context;
    sme_em_options options;
    sme_em *out;
    int p;
    sme_spread spread;
    sme_holes holes;
    sme_expectation pass;
    /* A normal law neither fills nor weighs a complete row, so those are summed once, about 0. */
    sme_sums complete;
    sme_anderson anderson;
    double *x;
} iteration;

static double *mean_in(double *x) {
    return x + 1;
}

static double *scatter_in(double *x, int p) {
    return x + 1 + p;
}

/* A variable that is seen with the others in five rows for each of them is left alone. Below that,
 * its correlations shrink by up to a half. In simulations of 36 to 196 variables, more shrinkage
 * found fewer true edges, and less found more false ones in noise. */
static void choose_damping(const iteration *it) {
    const double ample = 5;
    double p = it->out->law.varying;
    for (int j = 0; j < it->p; j++) {
        double rows = 0;
        for (int other = 0; other < it->p; other++)
            rows += it->holes.together[(size_t)j * it->p + other] / it->p;
        double shrinkage = fmax(0, 1 - rows / (ample * p)) * p / (p + rows) / 2;
        it->out->damping[j] = sqrt(1 - shrinkage);
    }
}

static void start(const iteration *it) {
    const sme_em *near = it->options.near;
    const double *scale = it->spread.scale;
    double *scatter = scatter_in(it->x, it->p);
    for (int j = 0; near && j < it->p; j++)
        near = scale[j] > 0 && near->law.scale[j] == 0 ? NULL : near;
    bool has_freedom = near && isfinite(near->law.freedom);
    it->x[0] = log(has_freedom ? near->law.freedom : 4);
    for (size_t j = 0, p = it->p; j < p; j++) {
        mean_in(it->x)[j] =
            near && it->options.centered ? (near->mean[j] - it->spread.centre[j]) * scale[j] : 0;
        for (size_t i = j; i < p; i++)
            *scatter++ = near ? near->w[j * p + i] * scale[i] * scale[j] : i == j && scale[j] > 0;
    }
}

/* Damped correlations predict less, which shortens every distance. Scaling K so that tr(K S) is the
 * number of variables restores their mean, so that the weights and the freedom keep their sense. */
static void restore_distances(const iteration *it) {
    sme_law *law = &it->out->law;
    const double *scatter = scatter_in(it->x, it->p);
    double trace = 0;
    bool is_damped = false;
    for (int j = 0; j < it->p; j++) {
        is_damped |= it->out->damping[j] < 1;
        for (int i = j; i < it->p; i++)
            trace += (i == j ? 1 : 2) * *sme_at(law->k, i, j) * *scatter++;
    }
    for (size_t i = 0; is_damped && trace > 0 && i < sme_area(it->p, it->p); i++)
        law->k.data[i] *= law->varying / trace;
}

/* A pair that no row has is taken to be independent given the rest. The data allow that. */
static sme_status set_law(const iteration *it, bool *positive) {
    sme_law *law = &it->out->law;
    const double *damping = it->out->damping;
    const double *scatter = scatter_in(it->x, it->p);
    law->freedom = it->options.robust
                       ? fmin(fmax(exp(it->x[0]), SME_LEAST_FREEDOM), SME_MOST_FREEDOM)
                       : INFINITY;
    for (int j = 0; j < it->p; j++) {
        bool varies = law->scale[j] > 0;
        law->mean[j] = mean_in(it->x)[j];
        *sme_at(law->k, j, j) = varies ? *scatter * (1 + RIDGE) : 1;
        scatter++;
        for (int i = j + 1; i < it->p; i++)
            *sme_at(law->k, i, j) = *scatter++ * damping[i] * damping[j];
    }
    sme_mirror(law->k);
    sme_status status = sme_invert(it->context, law->k, it->out->w, positive);
    for (size_t i = 0; i < sme_area(it->p, it->p); i++)
        law->k.data[i] = it->holes.together[i] > 0 ? law->k.data[i] : 0;
    if (it->options.robust)
        restore_distances(it);
    return status;
}

/* About the mean m, the complete rows have the sum s - n m, and the products
 * P - s m^T - m s^T + n m m^T. */
static void add_complete_rows(const iteration *it, sme_sums *sums) {
    const double *m = it->out->law.mean;
    const double *s = it->complete.sum;
    double n = it->complete.weight;
    sums->weight += n;
    for (int j = 0; n > 0 && j < it->p; j++) {
        sums->sum[j] += s[j] - n * m[j];
        for (int i = j; i < it->p; i++)
            *sme_at(sums->products, i, j) +=
                *sme_at(it->complete.products, i, j) - s[i] * m[j] - m[i] * (s[j] - n * m[j]);
    }
}

/* Writes the next iterate to `next`, unless the present one has no positive definite scatter. */
static sme_status step(const iteration *it, double *next, bool *positive) {
    sme_status status = set_law(it, positive);
    if (status == SME_OK && *positive)
        status = sme_expect(it->context, &it->pass, &it->out->law);
    sme_sums *sums = &it->pass.parts[0];
    *positive = status == SME_OK && *positive && !sums->singular;
    if (!*positive)
        return status;
    add_complete_rows(it, sums);
    next[0] = it->options.robust ? log(sme_fit_freedom(&it->pass, &it->out->law)) : it->x[0];
    double *shift = sums->sum;
    for (int j = 0; j < it->p; j++) {
        shift[j] = it->options.centered ? shift[j] / sums->weight : 0;
        mean_in(next)[j] = mean_in(it->x)[j] + shift[j];
    }
    double *scatter = scatter_in(next, it->p);
    for (int j = 0; j < it->p; j++)
        for (int i = j; i < it->p; i++)
            *scatter++ = *sme_at(sums->products, i, j) / sums->weight - shift[i] * shift[j];
    return SME_OK;
}

/* If nearly all the rows share a variable's value, a t fits them exactly and gives up the rest. */
static sme_status refuse_collapse(const iteration *it, double *x) {
    sme_status status = SME_OK;
    const double *variance = scatter_in(x, it->p);
    for (int j = 0; it->options.robust && j < it->p; variance += it->p - j++) {
        if (it->spread.scale[j] == 0 || *variance >= COLLAPSED)
            continue;
        if (status == SME_OK)
            status =
                sme_fail(it->context, SME_INVALID_DATA,
                         "A variable has the same value in so many rows that a robust estimate "
                         "takes all the others for outliers. Leave it out, or use Pearson's "
                         "or polychoric correlations.");
        sme_blame(it->context, j);
    }
    return status;
}

static sme_status iterate(iteration *it, bool *converged) {
    start(it);
    it->anderson.seen = 0;
    double least = INFINITY;
    sme_status status = SME_OK;
    for (int count = 0; count < MOST_ITERATIONS && status == SME_OK && !*converged; count++) {
        bool positive = false;
        double *next = sme_anderson_image(&it->anderson);
        status = step(it, next, &positive);
        if (status != SME_OK || (!positive && it->anderson.seen <= 1))
            return status; /* a plain EM step has led to a singular scatter */
        if (!positive) {
            sme_anderson_retreat(&it->anderson, it->x);
            continue;
        }
        status = it->anderson.seen <= 1 ? refuse_collapse(it, next) : SME_OK;
        double change = sme_anderson_advance(it->context, &it->anderson, it->x);
        *converged = change < TOLERANCE;
        if ((*converged || change > 2 * least) && it->anderson.seen > 0)
            sme_anderson_retreat(&it->anderson, it->x);
        least = it->anderson.seen > 0 ? fmin(least, change) : change;
        if (status == SME_OK)
            status = sme_report(it->context, "estimating",
                                fmin(fmax(log(least) / log(TOLERANCE), 0), 1));
    }
    return status == SME_OK ? refuse_collapse(it, it->x) : status;
}

static sme_status converge(iteration *it) {
    bool converged = false;
    choose_damping(it);
    for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        sme_status status = iterate(it, &converged);
        if (status != SME_OK || converged)
            return status;
        it->options.near = NULL;
        for (int j = 0; j < it->p; j++)
            it->out->damping[j] *= 1 - 0.005 * pow(3, attempt);
    }
    return sme_fail(it->context, SME_NOT_CONVERGED,
                    "EM did not converge, even when it was regularised. Leave out the variables "
                    "that have the most missing values.");
}

static void write_weights(const sme_expectation *pass, const sme_law *law, double *weights) {
    for (int64_t i = 0; i < pass->table->n; i++) {
        const sme_pattern *pattern = &pass->holes->patterns[i];
        weights[pattern->row] =
            sme_row_weight(law->freedom, law->varying - pattern->count, pass->distances[i]);
    }
}

/* A t's scatter varies 1 + 2/(v + p) times as much as a Wishart matrix does (Tyler 1983). */
static void finish(const iteration *it) {
    sme_em *out = it->out;
    double n = (double)it->pass.table->n;
    const double *scale = it->spread.scale;
    const double *scatter = scatter_in(it->x, it->p);
    for (size_t j = 0, p = it->p; j < p; j++) {
        out->mean[j] = it->spread.centre[j] + (scale[j] > 0 ? mean_in(it->x)[j] / scale[j] : 0);
        for (size_t i = j; i < p; i++, scatter++)
            out->w[j * p + i] = scale[i] > 0 && scale[j] > 0 ? *scatter / scale[i] / scale[j] * n /
                                                                   (n - it->options.centered)
                                                             : 0;
    }
    sme_mirror(sme_matrix_of(out->w, it->p, it->p));
    memcpy(out->together, it->holes.together, sme_area(it->p, it->p) * sizeof(double));
    out->mean_together = it->holes.mean_together;
    out->effective_n = out->mean_together / (1 + 2 / (out->law.freedom + out->law.varying));
    if (it->options.robust) {
        write_weights(&it->pass, &out->law, out->weights);
        out->evidence = sme_tail_evidence(&it->pass, &out->law);
    }
}

static sme_status open_result(sme_context *context, const sme_table *table, bool robust,
                              sme_em *out) {
    int p = table->p;
    *out = (sme_em){.arena = sme_arena_open(context)};
    out->law.centre = SME_ARRAY(&out->arena, double, p);
    out->law.mean = SME_ZEROS(&out->arena, double, p);
    out->law.scale = SME_ARRAY(&out->arena, double, p);
    out->law.k = sme_matrix_of(SME_ARRAY(&out->arena, double, sme_area(p, p)), p, p);
    out->mean = SME_ARRAY(&out->arena, double, p);
    out->w = SME_ARRAY(&out->arena, double, sme_area(p, p));
    out->damping = SME_ARRAY(&out->arena, double, p);
    out->together = SME_ARRAY(&out->arena, double, sme_area(p, p));
    out->weights = robust ? SME_ARRAY(&out->arena, double, table->n) : NULL;
    return out->arena.status;
}

static sme_status open_passes(sme_arena *arena, const sme_table *table, iteration *it) {
    sme_law *law = &it->out->law;
    for (int j = 0; j < it->p; j++) {
        law->centre[j] = it->spread.centre[j];
        law->varying += (law->scale[j] = it->spread.scale[j]) > 0;
    }
    int64_t summed = it->options.robust ? 0 : it->holes.complete;
    it->pass = sme_expectation_open(arena, table, &it->holes, summed, table->n - summed);
    if (summed == 0)
        return arena->status;
    sme_expectation once = sme_expectation_open(arena, table, &it->holes, 0, summed);
    if (!once.distances)
        return arena->status;
    law->freedom = INFINITY;
    sme_status status = sme_expect(it->context, &once, law);
    it->complete = once.parts[0];
    return status;
}

sme_status sme_run_em(sme_context *context, const sme_table *table, sme_em_options options,
                      sme_em *out) {
    int p = table->p;
    sme_arena arena = sme_arena_open(context);
    iteration it = {.context = context, .options = options, .out = out, .p = p};
    sme_status status = open_result(context, table, options.robust, out);
    if (status == SME_OK)
        status = sme_measure_spread(&arena, table, options.centered, options.robust, &it.spread);
    if (status == SME_OK)
        status = sme_find_holes(&arena, table, it.spread.scale, &it.holes);
    if (status == SME_OK)
        status = open_passes(&arena, table, &it);
    if (status != SME_OK)
        return sme_arena_finish(&arena, status);
    size_t length = 1 + p + sme_area(p, p + 1) / 2;
    it.anderson = sme_anderson_open(&arena, length);
    it.x = SME_ARRAY(&arena, double, length);
    status = it.x ? converge(&it) : arena.status;
    if (status == SME_OK && it.x)
        finish(&it);
    return sme_arena_finish(&arena, status);
}

sme_status sme_weigh_rows(sme_context *context, const sme_em *em, const sme_table *rows,
                          double *weights) {
    sme_arena arena = sme_arena_open(context);
    sme_holes holes;
    sme_status status = sme_find_holes(&arena, rows, em->law.scale, &holes);
    if (status != SME_OK)
        return sme_arena_finish(&arena, status);
    sme_expectation pass = sme_expectation_open(&arena, rows, &holes, 0, rows->n);
    status = arena.status == SME_OK ? sme_expect(context, &pass, &em->law) : arena.status;
    if (status == SME_OK && pass.parts[0].singular)
        status = sme_refuse(context, SME_NO_CAUSE, "The rows cannot be weighed.");
    if (status == SME_OK)
        write_weights(&pass, &em->law, weights);
    return sme_arena_finish(&arena, status);
}
