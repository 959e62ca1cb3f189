/* Linear dependence among the variables, and a rank that does not fit n.
 *
 * With K the inverse of the correlations, a variable's 1 - R^2 on all the others is 1 / K_vv, and
 * its coefficients are -K_uv / K_vv. The best explained variable is taken out, again and again, for
 * as long as it is nearly a combination of the rest. What is left has the rank. */
#include "findings/checks.h"
#include "linalg/inverse.h"
#include "sme/inference.h"
#include "stats/covariance.h"

#include <math.h>
#include <string.h>

enum {
    MOST_VARIABLES = 2048, /* past which the factorisation would slow an upload */
    MOST_FINDINGS = 32,
};

/* The 1 - R^2 below which a variable is called dependent. A mean of five-point items that is
 * rounded to one decimal has up to 3e-3. */
#define DEPENDENT 5e-3

/* Makes a singular matrix invertible. sme_covariance_check allows eigenvalues down to -1e-8. */
#define RIDGE 2e-8

/* The 1 - R^2 that the ridge and rounding can leave of an exact combination. */
#define EXACT 1e-9

typedef struct {
    sme_context *context;
    sme_findings *findings;
    const sme_inspector *inspector;
    double *sorted; /* room for a column of its sample */
    int p;
    double f;
    sme_matrix w;
    double *scale; /* 1 over each standard deviation, or 0 for a constant */
    bool *marked;
    int reported;
    bool *unreported; /* the dependent variables past MOST_FINDINGS */
    sme_matrix k;     /* of the variables that are left, with zeros for the others */
    int left;
    double *coefficients;
} ranking;

static double correlation(const ranking *r, int a, int b) {
    return *sme_at(r->w, a, b) * r->scale[a] * r->scale[b];
}

/* A few extreme rows can make up nearly all of a column's variance, and columns that the same rows
 * rule are nearly proportional. What is left unexplained of such a column is therefore held against
 * the spread of its ordinary values. Its variance rests on about n / kurtosis rows. */
static double share_of_spread(const ranking *r, int v, double unexplained) {
    const double few = 10;
    const double rounding = 1e-13;
    if (!r->inspector || unexplained > DEPENDENT)
        return unexplained;
    sme_column c = sme_inspector_column(r->inspector, v);
    if (!(c.excess_kurtosis > fmin(few, c.count / 2)))
        return unexplained;
    double spread = sme_middle_spread(r->sorted, sme_inspector_sorted(r->inspector, v, r->sorted));
    return spread > 0 ? fmax(unexplained, rounding) * fmax(1, c.variance / (spread * spread))
                      : unexplained;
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
        double unexplained = share_of_spread(r, b, 1 - largest * largest);
        if (is_dependent(r, unexplained, 1, pairs)) {
            memset(r->marked, 0, r->p);
            r->marked[closest] = true;
            status = report(r, b, unexplained);
        }
        status = status == SME_OK ? sme_poll(r->context) : status;
    }
    return status;
}

/* Takes variable v out of K, and returns its 1 - R^2 without what the ridge adds to that. */
static double take_out(ranking *r, int v) {
    double *b = r->coefficients;
    double pivot = *sme_at(r->k, v, v);
    double length = 0;
    for (int u = 0; u < r->p; u++) {
        b[u] = *sme_at(r->k, u, v) / pivot;
        length += b[u] * b[u];
    }
    sme_matrix column = sme_matrix_of(b, r->p, 1);
    sme_multiply_transposed(r->context, -pivot, column, column, 1, r->k);
    for (int u = 0; u < r->p; u++)
        *sme_at(r->k, u, v) = *sme_at(r->k, v, u) = 0;
    r->left--;
    return 1 / pivot - RIDGE * length;
}

/* Marks the variables whose coefficients stand well above their standard errors. */
static void mark_terms(ranking *r, double unexplained) {
    double noise = fmax(unexplained, RIDGE) / fmax(r->f - r->left, 1);
    for (int u = 0; u < r->p; u++) {
        double square = r->coefficients[u] * r->coefficients[u];
        r->marked[u] = square > 25 * noise * fmin(*sme_at(r->k, u, u), 1 / DEPENDENT);
    }
}

static int best_explained(const ranking *r) {
    int best = 0;
    for (int v = 0; v < r->p; v++)
        best = *sme_at(r->k, v, v) >= *sme_at(r->k, best, best) ? v : best;
    return best;
}

/* A constant variable is given a row of the identity, and does not count. */
static void load_correlations(ranking *r, double diagonal) {
    r->left = 0;
    for (int b = 0; b < r->p; b++) {
        for (int a = 0; a < r->p; a++)
            *sme_at(r->k, a, b) = a == b ? diagonal : correlation(r, a, b);
        r->left += r->scale[b] > 0;
    }
}

/* `exact` counts the variables taken out that were exact combinations, and is -1 if the matrix is
 * indefinite. Only with `reporting` are they reported. */
static sme_status take_out_dependent(ranking *r, bool reporting, int *exact) {
    bool positive = false;
    load_correlations(r, 1 + RIDGE);
    sme_status status = sme_invert(r->context, r->k, r->coefficients, &positive);
    *exact = positive ? 0 : -1;
    for (int v = best_explained(r);
         status == SME_OK && positive && *sme_at(r->k, v, v) > 1 / DEPENDENT;
         v = best_explained(r)) {
        double of_variance = take_out(r, v);
        double unexplained = share_of_spread(r, v, of_variance);
        *exact += unexplained < EXACT;
        mark_terms(r, of_variance);
        status = reporting && is_dependent(r, unexplained, r->left, r->p)
                     ? report(r, v, unexplained)
                     : sme_poll(r->context);
    }
    return status;
}

static sme_status report_rank(ranking *r, const sme_covariance *covariance, bool n_is_stated,
                              int varying, int exact) {
    sme_marks all = {r->p, NULL};
    long long n = covariance->n;
    if (n_is_stated && r->left > r->f)
        return sme_add_finding(r->context, r->findings, "rank_and_n", all,
                               "The matrix has rank %d, which takes at least %lld rows, but n is "
                               "%lld. Every test and penalty depends on n.",
                               r->left, r->left + n - (long long)covariance->f, n);
    int rank = varying - exact;
    int usual = (int)fmin(varying, r->f);
    if (2 * rank > usual || usual - rank < 3)
        return SME_OK;
    return sme_add_finding(r->context, r->findings, "rank_and_n", all,
                           "The covariance has rank %d, where %lld independent rows of these "
                           "variables would give %d. Either there are fewer distinct rows than n, "
                           "or most variables are combinations of a few.",
                           rank, n, usual);
}

static sme_status examine(ranking *r, sme_arena *arena, const sme_covariance *covariance,
                          bool n_is_stated) {
    int p = r->p;
    r->k = sme_matrix_of(SME_ARRAY(arena, double, sme_area(p, p)), p, p);
    if (!r->k.data)
        return arena->status;
    /* Every 1 - R^2 is at least the least eigenvalue, so one factorisation clears most matrices. */
    bool positive = false;
    load_correlations(r, 1 - DEPENDENT);
    sme_status status = sme_cholesky(r->context, r->k, &positive);
    int varying = r->left;
    if (status != SME_OK || positive)
        return status == SME_OK ? report_rank(r, covariance, n_is_stated, varying, 0) : status;
    r->coefficients = SME_ARRAY(arena, double, sme_area(p, p)); /* and room to invert in */
    if (!r->coefficients)
        return arena->status;
    /* A rank that is wrong explains every dependence, so those are reported in a second pass. */
    int exact = 0;
    int before = sme_findings_count(r->findings);
    status = take_out_dependent(r, false, &exact);
    if (status == SME_OK && exact >= 0)
        status = report_rank(r, covariance, n_is_stated, varying, exact);
    if (status != SME_OK || sme_findings_count(r->findings) > before)
        return status;
    return exact >= 0 && r->f >= varying ? take_out_dependent(r, true, &exact) : find_copies(r);
}

sme_status sme_check_rank(sme_context *context, const sme_covariance *covariance,
                          const sme_inspector *inspector, sme_findings *findings) {
    int p = covariance->p;
    double *w = (double *)sme_covariance_matrix(covariance);
    if (!w)
        return SME_OK;
    sme_arena arena = sme_arena_open(context);
    ranking r = {.context = context, .findings = findings, .p = p, .f = (double)covariance->f};
    r.inspector = inspector;
    r.sorted = SME_ARRAY(&arena, double, inspector ? inspector->sample_rows + 1 : 1);
    r.w = sme_matrix_of(w, p, p);
    r.scale = SME_ARRAY(&arena, double, p);
    r.marked = SME_ARRAY(&arena, bool, p);
    r.unreported = SME_ZEROS(&arena, bool, p);
    if (!r.unreported)
        return sme_arena_finish(&arena, arena.status);
    bool n_is_stated = !inspector;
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
