/* Bartlett's correction: the mean of a deviance in a finite sample, over its degrees of freedom.
 *
 * Call the mean of 2 (log L at a model's MLE - log L at the truth) the model's gain. A deviance's
 * mean is the difference of two gains. The likelihood of a decomposable graph is a product of
 * regressions, and one on k variables has the residual variance chi-squared(f - k) / f. So it gains
 *
 *   h(k) = -f (digamma((f - k) / 2) - log(f / 2)) = k + 1 + O(k^2 / f).
 *
 * Put the vertices in a perfect order. A vertex then gains h(0), and an edge h(k + 1) - h(k), where
 * k counts the common neighbours of its ends that come before both. The same sum serves for any
 * graph and order as an approximation: its term in 1 / f counts only edges and triangles.
 *
 * Where entries share parameters, each is weighted by its leverage, which is 1 / m in a class of m.
 * That is exact for leverages of 1 and 0, and interpolates between them. */
#include "model/chordal.h"
#include "sme/inference.h"
#include "stats/covariance.h"

#include <math.h>

/* digamma(x) - log x, by the recurrence and then the asymptotic series. */
static double digamma_less_log(double x) {
    double shifted = x;
    double sum = 0;
    while (shifted < 20)
        sum -= 1 / shifted++;
    double s = 1 / (shifted * shifted);
    return sum + log(shifted / x) - 0.5 / shifted - s * (1.0 / 12 - s * (1.0 / 120 - s / 252));
}

/* h(k) less its limit. */
static double excess_of_regression(double f, double k) {
    return f > k ? -f * (digamma_less_log((f - k) / 2) + log1p(-k / f)) - (k + 1) : NAN;
}

typedef struct {
    const sme_model *model;
    sme_stars stars;
    sme_ordering ordering;
    double *leverages; /* of each entry */
} graph;

/* The diagonal of the projection on the model, as it is for an orthogonal basis. */
static void find_leverages(const sme_model *model, double *norms, double *leverages) {
    for (int e = 0; e < model->entry_count; e++)
        for (int t = sme_first_term(model, e); t < sme_first_term(model, e + 1); t++)
            norms[model->parameters[t]] +=
                sme_multiplicity(model, e) * pow(sme_coefficient(model, t), 2);
    for (int e = 0; e < model->entry_count; e++) {
        double sum = 0;
        for (int t = sme_first_term(model, e); t < sme_first_term(model, e + 1); t++)
            sum += sme_multiplicity(model, e) * pow(sme_coefficient(model, t), 2) /
                   norms[model->parameters[t]];
        leverages[e] = model->dimension == model->entry_count ? 1 : fmin(sum, 1);
    }
}

static sme_status open_graph(sme_arena *arena, const sme_model *model, graph *g) {
    *g = (graph){.model = model, .leverages = SME_ARRAY(arena, double, model->entry_count)};
    double *norms = SME_ZEROS(arena, double, model->dimension);
    if (!norms || sme_stars_build(arena, model, &g->stars) != SME_OK)
        return arena->status;
    find_leverages(model, norms, g->leverages);
    return sme_order_by_cardinality(arena, &g->stars, &g->ordering);
}

/* For the edge in a slot of star a, whose leverages are in `marks`. */
static double excess_of_edge(const graph *g, double f, const int *ranks, const double *marks, int a,
                             int slot) {
    const sme_stars *stars = &g->stars;
    const int *variables = g->model->variables;
    int b = stars->members[slot];
    double own = g->leverages[stars->entries[slot]];
    double k = g->leverages[a] + g->leverages[b] - 2 + (1 - own) / 2;
    for (int s = stars->start[b] + 1; s < stars->start[b + 1]; s++) {
        int rank = ranks[variables[stars->members[s]]];
        if (rank < ranks[variables[a]] && rank < ranks[variables[b]])
            k += marks[stars->members[s]] * g->leverages[stars->entries[s]];
    }
    return own * (excess_of_regression(f, k + 1) - excess_of_regression(f, k));
}

/* The gain of g less its dimension, with its variables in the order that `ordered` has. Each edge
 * is taken from its end of higher degree, so that only the other end's star is scanned. */
static sme_status find_excess(sme_arena *arena, const sme_covariance *covariance, const graph *g,
                              const graph *ordered, double *excess) {
    const sme_stars *stars = &g->stars;
    double f = sme_effective_f(covariance);
    int *ranks = SME_ARRAY(arena, int, covariance->p);
    double *marks = SME_ZEROS(arena, double, stars->p);
    if (!marks)
        return arena->status;
    for (int k = 0; k < stars->p; k++)
        ranks[ordered->model->variables[ordered->ordering.order[k]]] = k;
    *excess = 0;
    sme_status status = SME_OK;
    for (int a = 0; a < stars->p && status == SME_OK; a++) {
        if (g->leverages[a] > 0)
            *excess += g->leverages[a] * excess_of_regression(f / g->leverages[a], 0);
        for (int s = stars->start[a] + 1; s < stars->start[a + 1]; s++)
            marks[stars->members[s]] = g->leverages[stars->entries[s]];
        for (int s = stars->start[a] + 1; s < stars->start[a + 1]; s++) {
            int lead = sme_star_size(stars, a) - sme_star_size(stars, stars->members[s]);
            if (lead > 0 || (lead == 0 && a < stars->members[s]))
                *excess += excess_of_edge(g, f, ranks, marks, a, s);
        }
        for (int s = stars->start[a] + 1; s < stars->start[a + 1]; s++)
            marks[stars->members[s]] = 0;
        status = sme_poll(arena->context);
    }
    return status;
}

/* Unless both orders are perfect the two graphs share one, so that their errors cancel. */
static sme_status find_larger_excess(sme_arena *arena, const sme_covariance *covariance,
                                     const graph *smaller, const sme_model *larger,
                                     double *excess) {
    *excess = 0;
    for (int k = 0; !larger && k < smaller->model->p; k++)
        *excess += excess_of_regression(sme_effective_f(covariance), k);
    if (!larger)
        return SME_OK;
    graph g;
    sme_status status = open_graph(arena, larger, &g);
    bool exact =
        g.ordering.perfect && smaller->ordering.perfect && sme_model_is_plain(smaller->model);
    return status == SME_OK ? find_excess(arena, covariance, &g, exact ? &g : smaller, excess)
                            : status;
}

sme_status sme_bartlett_factor(sme_context *context, const sme_covariance *covariance,
                               const sme_model *model, const sme_model *larger, double *factor) {
    *factor = NAN;
    bool nested = true;
    sme_status status = sme_covariance_require(context, covariance, model->p, model->variables);
    if (status == SME_OK && larger)
        status = sme_model_contains(context, larger, model, &nested);
    if (status == SME_OK && !nested)
        return sme_fail(context, SME_INVALID_MODEL, "The models are not nested.");
    double df = larger ? larger->dimension - model->dimension : sme_deviance_df(model);
    if (status != SME_OK || df == 0)
        return status;
    sme_arena arena = sme_arena_open(context);
    graph g;
    double excess = NAN;
    double larger_excess = NAN;
    status = open_graph(&arena, model, &g);
    if (status == SME_OK)
        status = find_excess(&arena, covariance, &g, &g, &excess);
    if (status == SME_OK)
        status = find_larger_excess(&arena, covariance, &g, larger, &larger_excess);
    *factor = larger_excess < excess ? 1 : 1 + (larger_excess - excess) / df;
    return sme_arena_finish(&arena, status);
}
