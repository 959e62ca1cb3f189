/* The record of one run of a search: what a selector reads, and what it fills in. */
#ifndef SME_SEARCH_RUN_H
#define SME_SEARCH_RUN_H

#include "linalg/dense.h"
#include "search/graph.h"
#include "search/wide.h"
#include "sme/search.h"
#include "stats/sample.h"

#include <math.h>

struct sme_search {
    sme_search_method method;
    unsigned flags;
    const sme_model *start, *keep, *forbid;
    double penalty, gamma; /* NaN unless they are set */
    int max_edges;
};

typedef struct {
    const char *phase;
    int edges, dimension;
    double objective;
} sme_step;

struct sme_outcome {
    sme_model *model;
    unsigned flags; /* the search's */
    int64_t evaluated;
    double penalty;
    sme_step *steps;
    int step_count, step_capacity;
    sme_charge charge; /* for the steps */
};

/* One run. A method changes the graph, and whenever it returns, that is the best so far. */
typedef struct {
    sme_arena arena;
    const sme_search *search;
    const sme_covariance *covariance;
    sme_sample sample; /* in the data's own units */
    const double *w;   /* likewise, with vertex a's row at a * stride; NULL if the run is wide */
    size_t stride;
    sme_wide wide; /* in place of w, for a selector that can do without */
    int p;
    double n; /* the effective n */
    sme_rules rules;
    sme_graph graph;
    sme_outcome *outcome; /* a method that finds classes sets its model itself */
} sme_run;

static inline const double *sme_run_row(const sme_run *run, int a) {
    return run->w + a * run->stride;
}

static inline double sme_run_entry(const sme_run *run, int a, int b) {
    return run->w ? sme_run_row(run, a)[b] : sme_wide_entry(&run->wide, a, b);
}

/* No rule for the penalty lets an edge in with a weaker correlation than BIC's does. */
static inline double sme_least_candidate(const sme_run *run) {
    return sqrt(-expm1(-log(run->n) / run->n));
}

static inline double sme_run_correlation(const sme_run *run, int a, int b) {
    return sme_run_entry(run, a, b) / (run->sample.deviations[a] * run->sample.deviations[b]);
}

/* The size of the correlation, or -1 if the edge is forbidden. An edge between copies of a variable
 * has no estimate, so it counts as forbidden. */
static inline double sme_run_weight(const sme_run *run, int a, int b) {
    double r = fabs(sme_run_correlation(run, a, b));
    return r < SME_COPY_CORRELATION && !sme_pairs_has(run->rules.forbidden, a, b) ? r : -1;
}

/* Whether the pair is not an edge yet, and the rules let it be one. */
static inline bool sme_run_may_join(const sme_run *run, int a, int b) {
    return a != b && !sme_pairs_has(run->graph.joined, a, b) &&
           !sme_pairs_has(run->rules.forbidden, a, b);
}

static inline bool sme_run_has_start(const sme_run *run) {
    const sme_model *start = run->search->start;
    return start->entry_count > start->p || start->dimension < start->p;
}

/* Adds a step to the trace. */
sme_status sme_run_note(sme_context *context, const sme_run *run, sme_step step);

/* The start, with its classes, and the kept edges: as a builder, and as a model. */
sme_status sme_search_build_first(sme_context *context, const sme_search *search,
                                  sme_builder **out);
sme_status sme_search_first_model(sme_context *context, const sme_search *search, sme_model **out);

#endif
