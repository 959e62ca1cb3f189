/* The table of selectors, and a run of one of them. */
#include "fit/score_solver.h"
#include "search/selectors.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    const char *name;
    sme_status (*select)(sme_context *context, sme_run *run);
    unsigned traits;
    bool can_be_wide; /* it can do without W: see search/wide.h */
    /* About the simple operations for each entry of W. How long a search takes depends on what it
     * finds, so this is generous, and only a tiny search counts as quick. */
    double work;
} selector;

static const selector selectors[] = {
    [SME_STEPWISE] = {"stepwise", sme_search_stepwise,
                      SME_TAKES_PENALTY | SME_TAKES_GAMMA | SME_IGNORES_UNITS |
                          SME_CHARGES_LIKELIHOOD,
                      true, 5000},
    [SME_GREEDY] = {"greedy", sme_search_greedy, SME_TAKES_PENALTY | SME_ASSUMES_UNIT_VARIANCES,
                    false, 5000},
    [SME_TREE] = {"tree", sme_search_tree, SME_IGNORES_UNITS, false, 5000},
    [SME_SYMMETRY] = {"symmetry", sme_search_symmetry,
                      SME_TAKES_PENALTY | SME_TAKES_GAMMA | SME_FINDS_CLASSES |
                          SME_CHARGES_LIKELIHOOD,
                      false, INFINITY},
};

const char *sme_search_method_name(sme_search_method method) {
    return (size_t)method < sizeof selectors / sizeof *selectors ? selectors[method].name : NULL;
}

unsigned sme_search_method_traits(sme_search_method method) {
    return sme_search_method_name(method) ? selectors[method].traits : 0;
}

double sme_search_work(const sme_search *search) {
    return selectors[search->method].work * search->start->p * search->start->p;
}

/* A W of over a gibibyte takes longer to compute and to scan than candidates do. */
static bool is_wide(const sme_context *context, const sme_search *search, int64_t n) {
    double p = search->start->p;
    double bytes = p * p * sizeof(double);
    return selectors[search->method].can_be_wide && sme_wide_memory(p, (double)n) < bytes &&
           bytes > fmin(0x1p30, (double)context->memory_limit / 2);
}

double sme_search_memory(const sme_context *context, const sme_search *search, int64_t n,
                         bool reads_rows) {
    const double vertex_bytes = 4000; /* of its regression, its edges and its moves */
    double p = search->start->p;
    if (reads_rows && is_wide(context, search, n))
        return sme_wide_memory(p, (double)n) + vertex_bytes * p;
    bool copies_matrix = reads_rows;
    for (int v = 0; v < search->start->p; v++)
        copies_matrix |= search->start->variables[v] != v;
    return p * p * (copies_matrix ? 8.5 : 0.5) + vertex_bytes * p;
}

static sme_pairs pairs_of(sme_arena *arena, const sme_model *model) {
    sme_graph graph = {0};
    if (model && sme_graph_open(arena, model->p, &graph) == SME_OK)
        sme_graph_adopt(&graph, model);
    return graph.joined;
}

/* The covariance's own matrix serves if the vertices are its first variables. */
static sme_status find_matrix(sme_context *context, sme_run *run) {
    bool in_place = run->covariance->source == &sme_matrix_source;
    if (!in_place && is_wide(context, run->search, run->covariance->n))
        return sme_wide_open(&run->arena, &run->sample, sme_least_candidate(run), &run->wide);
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
    status = selectors[run->search->method].select(context, run);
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
    (*out)->flags = search->flags;
    covariance = sme_covariance_for_selection(covariance);
    sme_run run = {.arena = sme_arena_open(context),
                   .search = search,
                   .covariance = covariance,
                   .p = search->start->p,
                   .n = sme_covariance_effective_n(covariance),
                   .outcome = *out};
    sme_status status = conduct(context, &run);
    if (status != SME_OK && status != SME_STOPPED) {
        sme_outcome_free(*out);
        *out = NULL;
    }
    return sme_arena_finish(&run.arena, status);
}

sme_status sme_outcome_fit(sme_context *context, const sme_covariance *covariance,
                           const sme_outcome *outcome, sme_estimator estimator, unsigned flags,
                           sme_fit **out) {
    if (!sme_model_is_plain(outcome->model))
        flags |= outcome->flags;
    return estimator(context, covariance, outcome->model, SME_AUTOMATIC,
                     flags | SME_ALLOW_APPROXIMATION, out);
}
