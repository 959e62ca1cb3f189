/* Setting up a run, and its outcome. */
#include "fit/score_solver.h"
#include "search/search.h"

#include <math.h>
#include <stdlib.h>

sme_status sme_run_note(sme_context *context, const sme_run *run, sme_step step) {
    sme_outcome *o = run->outcome;
    if (o->step_count == o->step_capacity) {
        size_t bytes = (2 * (size_t)o->step_capacity + 16) * sizeof step;
        if (sme_charge_raise(context, &o->charge, bytes) != SME_OK)
            return SME_OUT_OF_MEMORY;
        sme_step *grown = realloc(o->steps, bytes);
        if (!grown)
            return sme_fail(context, SME_OUT_OF_MEMORY, "There is no memory for the trace.");
        o->steps = grown;
        o->step_capacity = 2 * o->step_capacity + 16;
    }
    o->steps[o->step_count++] = step;
    return SME_OK;
}

static sme_pairs pairs_of(sme_arena *arena, const sme_model *model) {
    sme_pairs pairs = model ? sme_pairs_open(arena, model->p) : (sme_pairs){0};
    for (int e = (int)pairs.p; pairs.bits && e < model->entry_count; e++)
        sme_pairs_toggle(pairs, model->rows[e], model->cols[e]);
    return pairs;
}

/* The covariance's own matrix serves if the vertices are its first variables. */
static sme_status find_matrix(sme_context *context, sme_run *run) {
    bool in_place = run->covariance->source == &sme_matrix_source;
    for (int v = 0; v < run->p; v++)
        in_place &= run->sample.places[v] == v;
    run->w = run->covariance->values;
    run->stride = in_place ? run->covariance->held : run->p;
    if (in_place)
        return SME_OK;
    double *w = SME_ARRAY(&run->arena, double, sme_area(run->p, run->p));
    run->w = w;
    return w ? sme_sample_block(context, &run->sample, run->p, run->sample.vertices, w)
             : run->arena.status;
}

/* A constant has no correlations, so it is refused even where a class would cover for it. */
static sme_status require_estimable(sme_context *context, const sme_run *run,
                                    const sme_model *first) {
    double score;
    sme_problem problem;
    sme_status status =
        sme_score_model(context, run->covariance, first, run->search->flags, &score);
    if (status != SME_OK || sme_model_is_plain(first))
        return status;
    status = sme_problem_open(context, run->covariance, first, SME_STANDARDIZE, &problem);
    return sme_arena_finish(&problem.arena, status);
}

static sme_status prepare(sme_context *context, sme_run *run, const sme_model *first) {
    const sme_search *search = run->search;
    run->rules = (sme_rules){pairs_of(&run->arena, search->keep),
                             pairs_of(&run->arena, search->forbid), search->max_edges};
    sme_status status = sme_graph_open(&run->arena, run->p, &run->graph);
    for (int e = run->p; e < first->entry_count && status == SME_OK; e++)
        status = sme_graph_join(&run->graph, first->rows[e], first->cols[e]);
    if (status == SME_OK)
        status = require_estimable(context, run, first);
    if (status == SME_OK)
        status = sme_sample_open(&run->arena, run->covariance, run->p, search->start->variables,
                                 false, &run->sample);
    return status == SME_OK ? find_matrix(context, run) : status;
}

static double stepwise_penalty(const sme_run *run) {
    const sme_search *search = run->search;
    if (isnan(search->penalty) && isnan(search->gamma))
        return NAN;
    return (isnan(search->penalty) ? log(run->n) : run->n * search->penalty) +
           (isnan(search->gamma) ? 0 : 4 * search->gamma * log(run->p));
}

static sme_status dispatch(sme_context *context, sme_run *run) {
    switch (run->search->method) {
    case SME_TREE:
        return sme_search_tree(context, run);
    case SME_GREEDY:
        return sme_search_greedy(context, run);
    case SME_SYMMETRY:
        return sme_search_symmetry(context, run);
    default:
        return sme_search_stepwise(context, run, stepwise_penalty(run));
    }
}

static sme_status conduct(sme_context *context, sme_run *run) {
    sme_model *first;
    sme_status status = sme_search_first_model(context, run->search, &first);
    if (status == SME_OK)
        status = prepare(context, run, first);
    if (status != SME_OK) {
        run->outcome->model = first;
        return status;
    }
    sme_model_free(first);
    status = dispatch(context, run);
    if (run->outcome->model || (status != SME_OK && status != SME_STOPPED))
        return status;
    sme_status made = sme_model_of_pairs(context, run->graph.joined, run->search->start->variables,
                                         &run->outcome->model);
    return made == SME_OK ? status : made;
}

sme_status sme_search_run(sme_context *context, const sme_covariance *covariance,
                          const sme_search *search, sme_outcome **out) {
    *out = calloc(1, sizeof **out);
    if (!*out)
        return sme_fail(context, SME_OUT_OF_MEMORY, "There is no memory for a search.");
    (*out)->penalty = NAN;
    sme_run run = {.arena = sme_arena_open(context),
                   .search = search,
                   .covariance = covariance,
                   .p = search->start->p,
                   .n = (double)covariance->n,
                   .outcome = *out};
    sme_status status = conduct(context, &run);
    if (status != SME_OK && status != SME_STOPPED) {
        sme_outcome_free(*out);
        *out = NULL;
    }
    return sme_arena_finish(&run.arena, status);
}

void sme_outcome_free(sme_outcome *outcome) {
    if (!outcome)
        return;
    sme_model_free(outcome->model);
    free(outcome->steps);
    sme_charge_drop(&outcome->charge);
    free(outcome);
}

const sme_model *sme_outcome_model(const sme_outcome *outcome) {
    return outcome->model;
}

int64_t sme_outcome_evaluated(const sme_outcome *outcome) {
    return outcome->evaluated;
}

double sme_outcome_penalty(const sme_outcome *outcome) {
    return outcome->penalty;
}

int sme_outcome_step_count(const sme_outcome *outcome) {
    return outcome->step_count;
}

const char *sme_outcome_step(const sme_outcome *outcome, int step, int *edges, int *dimension,
                             double *objective) {
    *edges = outcome->steps[step].edges;
    *dimension = outcome->steps[step].dimension;
    *objective = outcome->steps[step].objective;
    return outcome->steps[step].phase;
}
