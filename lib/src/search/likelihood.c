/* Graphs that are proposed about the best so far are fitted, until none is better. The result is
 * then held against the best forest, and if that wins, the proposals go on from there. */
#include "search/likelihood.h"

#include "fit/problem.h"
#include "search/bound.h"
#include "search/contest.h"
#include "search/forest.h"
#include "search/tabu.h"

#include <limits.h>

enum {
    /* A round of proposals costs the cube of the dimension. */
    LARGEST_DIMENSION = 600,
    BATCH = 4,
};

typedef struct {
    sme_run *run;
    double penalty;
    sme_contest contest;
    double *sigma; /* K^-1 at the holder's MLE on the correlations; NULL if nothing is proposed */
    double log_determinant; /* of that K, or NaN if it could not be inverted */
    double forest_objective;
} phase;

static double charge(void *penalty, const sme_model *model) {
    return *(const double *)penalty * (model->entry_count - model->p);
}

/* Fits a graph, which becomes the holder if it beats that. Its objective is NaN if it has no MLE.
 * As in the search's final fit, an approximation stands in for an MLE that is out of reach. */
static sme_status try_graph(sme_context *context, phase *s, sme_pairs edges, double *objective) {
    sme_model *model;
    sme_fit *fit = NULL;
    sme_status status = sme_model_of_pairs(context, edges, s->run->sample.variables, &model);
    sme_context child;
    sme_context_fork(context, &child);
    child.quiet |= s->sigma != NULL; /* the fit of a large graph is long enough to report on */
    child.unexplained = true;
    if (status == SME_OK)
        status = sme_context_join(
            context, &child,
            sme_excuse_no_estimate(sme_fit_mle(&child, s->run->covariance, model, SME_AUTOMATIC,
                                               SME_STANDARDIZE | SME_ALLOW_APPROXIMATION, &fit)));
    bool won = false;
    *objective = NAN;
    s->contest.objectives = objective;
    if (status == SME_OK && fit)
        status = sme_judge(context, &s->contest, 1, &model, &(double){sme_fit_log_likelihood(fit)},
                           &won);
    s->contest.objectives = NULL;
    if (won)
        status = sme_graph_adopt(&s->run->graph, s->contest.holder);
    if (won && s->sigma && status == SME_OK)
        status = sme_invert_concentration(context, s->contest.holder, fit, &s->log_determinant,
                                          s->sigma);
    sme_fit_free(fit);
    sme_model_free(model);
    return status;
}

static sme_status try_forest(sme_context *context, phase *s) {
    sme_arena arena = sme_arena_open(context);
    sme_graph forest;
    sme_status status = sme_best_forest(&arena, s->run, s->penalty, &forest);
    if (status == SME_OK)
        status = try_graph(context, s, forest.joined, &s->forest_objective);
    return sme_arena_finish(&arena, status);
}

/* Sets floors[i] to an objective that proposal i cannot beat, for as many as `count` then says. It
 * stops where a proposal is predicted to be behind the best by more than twice the largest error of
 * a prediction so far. A proposal that has no cheap floor is fitted. */
static sme_status find_floors(sme_context *context, phase *s, const sme_proposals *proposals,
                              sme_pairs edges, double *floors, int *count) {
    const sme_run *run = s->run;
    sme_bound bound;
    sme_bound_open(run, s->sigma, s->log_determinant, &bound);
    double before = s->contest.objective;
    double best = before;
    double error = 0.05;
    sme_status status = SME_OK;
    int i = 0;
    for (; i < proposals->count && status == SME_OK; i++) {
        double predicted = before + proposals->list[i].change;
        if (i > 0 && i % BATCH == 0 && predicted > best + 2 * error)
            break;
        double known = before + s->penalty * sme_toggle_proposal(proposals, i, edges);
        double objective = floors[i] = known + sme_least_change(&bound, edges, best - known);
        if (isnan(objective))
            status = try_graph(context, s, edges, &objective);
        sme_toggle_proposal(proposals, i, edges);
        best = fmin(best, objective);
        error = fmax(error, fabs(objective - predicted));
    }
    *count = i;
    return status;
}

/* Fits the proposals from the lowest floor up, while a floor is below the holder. On many
 * variables floors cost as much as fits, so only the best proposal is fitted. */
static sme_status fit_proposals(sme_context *context, phase *s, const sme_proposals *proposals,
                                sme_pairs edges) {
    double floors[SME_PROPOSALS] = {-INFINITY};
    int count = proposals->count > 0 && proposals->list[0].change < 0;
    sme_status status = s->run->p <= SME_LARGEST_BOUNDED
                            ? find_floors(context, s, proposals, edges, floors, &count)
                            : SME_OK;
    while (status == SME_OK) {
        int lowest = -1;
        for (int i = 0; i < count; i++)
            if (floors[i] < (lowest < 0 ? s->contest.objective : floors[lowest]))
                lowest = i;
        if (lowest < 0)
            break;
        floors[lowest] = NAN;
        double objective;
        sme_toggle_proposal(proposals, lowest, edges);
        status = try_graph(context, s, edges, &objective);
        sme_toggle_proposal(proposals, lowest, edges);
    }
    return status;
}

static sme_status improve_once(sme_context *context, phase *s) {
    const sme_run *run = s->run;
    sme_arena arena = sme_arena_open(context);
    sme_proposals *proposals = SME_ARRAY(&arena, sme_proposals, 1);
    sme_pairs edges = sme_pairs_open(&arena, run->p);
    if (!edges.bits)
        return sme_arena_finish(&arena, arena.status);
    const sme_model *holder = s->contest.holder;
    for (int e = run->p; e < holder->entry_count; e++)
        sme_pairs_toggle(edges, holder->rows[e], holder->cols[e]);
    sme_status status = sme_propose_graphs(context, run, s->sigma, s->penalty, proposals);
    if (status == SME_OK)
        status = fit_proposals(context, s, proposals, edges);
    return sme_arena_finish(&arena, status);
}

/* On many variables one round is enough: at p = 100 it adds 0.007 to the mean F1 of the benchmark's
 * families, on other seeds, and a second adds under 0.001. */
static sme_status descend(sme_context *context, phase *s) {
    int rounds = s->run->p <= SME_LARGEST_BOUNDED ? INT_MAX : 1;
    sme_status status = SME_OK;
    for (int round = 0; round < rounds && status == SME_OK && !isnan(s->log_determinant); round++) {
        double before = s->contest.objective;
        status = sme_report(context, "likelihood", round / (round + 1.0));
        if (status == SME_OK)
            status = improve_once(context, s);
        if (status != SME_OK || s->contest.objective == before)
            break;
        status = sme_note_holder(context, &s->contest, "likelihood");
    }
    return status;
}

static sme_status improve(sme_context *context, phase *s) {
    double objective;
    sme_status status = try_graph(context, s, s->run->graph.joined, &objective);
    /* A graph without an MLE has no bound on its likelihood, so nothing beats it. */
    if (status != SME_OK || !s->contest.holder)
        return status;
    status = sme_note_holder(context, &s->contest, "likelihood");
    if (status == SME_OK)
        status = descend(context, s);
    objective = s->contest.objective;
    if (status == SME_OK)
        status = try_forest(context, s);
    if (status != SME_OK || s->contest.objective == objective)
        return status;
    status = sme_note_holder(context, &s->contest, "forest");
    return status == SME_OK ? descend(context, s) : status;
}

sme_status sme_improve_likelihood(sme_context *context, sme_run *run, double penalty,
                                  bool *took_forest) {
    int p = run->p;
    sme_arena arena = sme_arena_open(context);
    phase s = {run,  penalty, {run, SME_STANDARDIZE, charge, &penalty, NULL, INFINITY, NULL},
               NULL, NAN,     NAN};
    if (run->w && p + run->graph.edge_count <= LARGEST_DIMENSION)
        s.sigma = SME_ARRAY(&arena, double, sme_area(p, p));
    bool worth = false;
    sme_status status = arena.status == SME_OK
                            ? sme_screen_against_forest(context, run, penalty, &worth)
                            : arena.status;
    if (status == SME_OK && worth)
        status = improve(context, &s);
    *took_forest = s.contest.objective == s.forest_objective;
    sme_model_free(s.contest.holder);
    return sme_arena_finish(&arena, status);
}
