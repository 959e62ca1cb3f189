/* Linear dependence among the variables, and a rank that does not fit n.
 *
 * A Cholesky factorisation of the correlations takes, at each step, the variable that those already
 * taken explain least. Its pivot is that variable's 1 - R^2. The variables that are left when every
 * pivot is tiny are combinations of the others, and the factor has their coefficients. */
#include "findings/checks.h"
#include "linalg/dense.h"
#include "sme/inference.h"
#include "stats/covariance.h"

#include <math.h>
#include <string.h>

enum {
    MOST_VARIABLES = 2048, /* past which the factorisation would slow an upload */
    MOST_FINDINGS = 32,
};

/* The 1 - R^2 below which a variable is called dependent. A mean of five-point items that is
 * rounded to two decimals has about 2e-5. */
#define DEPENDENT 1e-3

/* The 1 - R^2 that rounding alone can leave. */
#define EXACT 1e-10

typedef struct {
    sme_context *context;
    sme_findings *findings;
    int p;
    double f;
    sme_matrix w;
    double *scale; /* 1 over each standard deviation, or 0 for a constant */
    bool *marked;
    int reported;
    bool *unreported; /* the dependent variables past MOST_FINDINGS */
    /* The factorisation. Row v of `l` belongs to variable v, and column k to variable basis[k]. */
    sme_matrix l;
    int *basis;
    double *unexplained; /* each variable's 1 - R^2 on the basis, or -1 once it is in it */
    double *scratch;
} ranking;

static double correlation(const ranking *r, int a, int b) {
    return *sme_at(r->w, a, b) * r->scale[a] * r->scale[b];
}

/* A regression on nearly as many variables as there are rows fits well by chance. The residual sum
 * of squares must be too small for a variable of which a tenth is truly unexplained. */
static bool is_dependent(const ranking *r, double unexplained, int regressors, double tests) {
    double freedom = r->f - regressors;
    if (freedom < 1 || unexplained * r->f > DEPENDENT * freedom)
        return false;
    double chance = 1 - sme_chi_squared_tail(fmax(unexplained, 0) * r->f / 0.1, freedom);
    return (unexplained < EXACT && freedom > 1) || chance * tests < SME_FALSE_ALARM;
}

/* `marked` holds the variables that `dependent` is a combination of. */
static sme_status report(ranking *r, int dependent, double unexplained) {
    r->marked[dependent] = true;
    sme_marks about = {r->p, r->marked};
    if (r->reported++ >= MOST_FINDINGS) {
        r->unreported[dependent] = true;
        return SME_OK;
    }
    const char *degree = unexplained < EXACT ? "" : "nearly ";
    if (sme_count_marks(about) == 2)
        return sme_add_finding(r->context, r->findings, "linear_dependence", about,
                               "One variable is %sa copy of another, apart from its units. Each "
                               "explains the other, which hides their edges to the rest.",
                               degree);
    return sme_add_finding(r->context, r->findings, "linear_dependence", about,
                           "One variable is %sa weighted sum of others, as a total or a mean is of "
                           "its items. Holding the total fixed turns the items' edges negative.",
                           degree);
}

static sme_status find_copies(ranking *r) {
    sme_status status = SME_OK;
    double pairs = r->p * (r->p - 1.0) / 2;
    for (int b = 1; b < r->p && status == SME_OK; b++) {
        int closest = 0;
        double largest = 0;
        for (int a = 0; a < b; a++) {
            double size = fabs(correlation(r, a, b));
            closest = size > largest ? a : closest;
            largest = size > largest ? size : largest;
        }
        if (is_dependent(r, 1 - largest * largest, 1, pairs)) {
            memset(r->marked, 0, r->p);
            r->marked[closest] = true;
            status = report(r, b, 1 - largest * largest);
        }
        status = status == SME_OK ? sme_poll(r->context) : status;
    }
    return status;
}

/* A total must not come first, or an item would be left over in its place. It is the variable most
 * correlated with the rest, so the factorisation starts at the one that is least so. */
static int choose_pivot(const ranking *r) {
    int best = 0;
    double best_merit = -INFINITY;
    for (int v = 0; v < r->p; v++) {
        double merit = r->unexplained[v];
        for (int other = 0; r->l.cols == 0 && merit > 0 && other < r->p; other++)
            merit -= fabs(correlation(r, other, v)) / (2 * r->p);
        best = merit > best_merit ? v : best;
        best_merit = fmax(merit, best_merit);
    }
    return best;
}

/* Adds to the basis for as long as some variable has a 1 - R^2 above `floor`. */
static sme_status factorise(ranking *r, double floor) {
    sme_status status = SME_OK;
    while (status == SME_OK && r->l.cols < r->p) {
        int pivot = choose_pivot(r);
        if (!(r->unexplained[pivot] > floor))
            break;
        int k = r->l.cols;
        double *column = sme_at(r->l, 0, k);
        for (int v = 0; v < r->p; v++)
            column[v] = correlation(r, v, pivot);
        sme_multiply_transposed(r->context, -1, r->l, sme_part(r->l, pivot, 0, 1, k), 1,
                                sme_matrix_of(column, r->p, 1));
        double root = sqrt(r->unexplained[pivot]);
        for (int v = 0; v < r->p; v++) {
            column[v] /= root;
            r->unexplained[v] -= column[v] * column[v];
        }
        r->unexplained[pivot] = -1;
        r->basis[r->l.cols++] = pivot;
        status = sme_poll(r->context);
    }
    return status;
}

/* Solves L_B^T b = l_v for the coefficients of v on the basis B, and marks those that stand well
 * above their standard error. */
static void mark_terms(ranking *r, int v, int rank, double unexplained) {
    double *b = r->scratch;
    double noise = sqrt(fmax(unexplained, EXACT) / fmax(r->f - rank, 1));
    memset(r->marked, 0, r->p);
    for (int k = rank - 1; k >= 0; k--) {
        b[k] = *sme_at(r->l, v, k);
        for (int later = k + 1; later < rank; later++)
            b[k] -= *sme_at(r->l, r->basis[later], k) * b[later];
        double root = *sme_at(r->l, r->basis[k], k);
        b[k] /= root;
        r->marked[r->basis[k]] = fabs(b[k]) * root > 8 * noise;
    }
}

static sme_status report_dependent(ranking *r, int rank, const double *unexplained) {
    sme_status status = SME_OK;
    for (int v = 0; v < r->p && status == SME_OK; v++) {
        if (r->scale[v] == 0 || unexplained[v] < -0.5 ||
            !is_dependent(r, unexplained[v], rank, r->p))
            continue;
        if (r->reported < MOST_FINDINGS)
            mark_terms(r, v, rank, unexplained[v]);
        status = report(r, v, unexplained[v]);
    }
    return status;
}

static sme_status examine_factor(ranking *r, sme_arena *arena, const sme_covariance *covariance,
                                 bool n_is_stated) {
    double *at_rank = SME_ARRAY(arena, double, r->p);
    if (!at_rank)
        return arena->status;
    int varying = 0;
    for (int v = 0; v < r->p; v++)
        varying += (int)(r->unexplained[v] = r->scale[v] > 0);
    r->l.cols = 0;
    sme_status status = factorise(r, DEPENDENT);
    int rank = r->l.cols;
    memcpy(at_rank, r->unexplained, r->p * sizeof *at_rank);
    if (status == SME_OK)
        status = factorise(r, EXACT);
    if (status != SME_OK)
        return status;
    sme_marks all = {r->p, NULL};
    long long n = covariance->n;
    if (n_is_stated && rank > r->f)
        return sme_add_finding(r->context, r->findings, "rank_and_n", all,
                               "The matrix has rank %d, which takes at least %lld rows, but n is "
                               "%lld. Every test and penalty depends on n.",
                               rank, rank + n - (long long)covariance->f, n);
    int usual = (int)fmin(varying, r->f);
    if (2 * r->l.cols <= usual && usual - r->l.cols >= 3)
        return sme_add_finding(r->context, r->findings, "rank_and_n", all,
                               "The covariance has rank %d, where %lld independent rows of these "
                               "variables would give %d. Either there are fewer distinct rows than "
                               "n, or most variables are combinations of a few.",
                               r->l.cols, n, usual);
    return rank < r->f ? report_dependent(r, rank, at_rank) : find_copies(r);
}

/* Every 1 - R^2 is at least the least eigenvalue, so a plain factorisation clears most matrices. */
static sme_status examine(ranking *r, sme_arena *arena, const sme_covariance *covariance,
                          bool n_is_stated) {
    int p = r->p;
    r->l = sme_matrix_of(SME_ARRAY(arena, double, sme_area(p, p)), p, p);
    r->basis = SME_ARRAY(arena, int, p);
    r->unexplained = SME_ARRAY(arena, double, p);
    r->scratch = SME_ARRAY(arena, double, p);
    if (!r->scratch)
        return arena->status;
    sme_copy(r->w, r->l);
    bool clear = false;
    sme_status status = r->f >= p ? sme_is_definite(r->context, r->l, DEPENDENT, &clear) : SME_OK;
    return status != SME_OK || clear ? status : examine_factor(r, arena, covariance, n_is_stated);
}

sme_status sme_check_rank(sme_context *context, const sme_covariance *covariance, bool n_is_stated,
                          sme_findings *findings) {
    int p = covariance->p;
    double *w = (double *)sme_covariance_matrix(covariance);
    if (!w)
        return SME_OK;
    sme_arena arena = sme_arena_open(context);
    ranking r = {.context = context, .findings = findings, .p = p, .f = (double)covariance->f};
    r.w = sme_matrix_of(w, p, p);
    r.scale = SME_ARRAY(&arena, double, p);
    r.marked = SME_ARRAY(&arena, bool, p);
    r.unreported = SME_ZEROS(&arena, bool, p);
    if (!r.unreported)
        return sme_arena_finish(&arena, arena.status);
    for (int v = 0; v < p; v++)
        r.scale[v] = *sme_at(r.w, v, v) > 0 ? 1 / sqrt(*sme_at(r.w, v, v)) : 0;
    /* With more variables than rows, each is a combination of the others as a matter of course. */
    bool has_room = p <= MOST_VARIABLES && 32.0 * p * p < (double)context->memory_limit;
    sme_status status = has_room && (r.f >= p || n_is_stated)
                            ? examine(&r, &arena, covariance, n_is_stated)
                            : find_copies(&r);
    if (status == SME_OK && r.reported > MOST_FINDINGS)
        status =
            sme_add_finding(context, findings, "linear_dependence", (sme_marks){p, r.unreported},
                            "%d more variables are each nearly a copy or a weighted sum of "
                            "others.",
                            r.reported - MOST_FINDINGS);
    return sme_arena_finish(&arena, status);
}
