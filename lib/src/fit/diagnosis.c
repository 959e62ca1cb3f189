#include "fit/diagnosis.h"

#include "model/existence.h"
#include "model/gram.h"
#include "model/matrix.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* An error is worth a moment's work, but not the largest rank test. */
enum {
    LARGEST_RANK_TEST = 1000
};

typedef struct {
    const sme_problem *problem;
    const bool *involved;
    const char *finding;
    bool *blamed;
} diagnosis;

/* Each of these returns SME_OK if its cause does not apply. */
static sme_status refuse_constants(sme_context *context, const diagnosis *d) {
    const sme_sample *sample = &d->problem->sample;
    bool any = false;
    for (int v = 0; v < sample->p; v++)
        any |= d->blamed[v] = d->involved[v] && sample->deviations[v] == 0;
    if (!any)
        return SME_OK;
    return sme_refuse(context, SME_CONSTANT,
                      "%s, because a variable is constant. Leave it out of the model's variables.",
                      d->finding);
}

static void blame_all_involved(const diagnosis *d) {
    for (int v = 0; v < d->problem->model->p; v++)
        d->blamed[v] = d->involved[v];
}

static sme_status refuse_too_few_rows(sme_context *context, const diagnosis *d) {
    const sme_problem *problem = d->problem;
    const sme_covariance *covariance = problem->sample.covariance;
    int count = 0;
    for (int v = 0; v < problem->model->p; v++)
        count += d->involved[v];
    if (covariance->f >= sme_min(count, problem->stars.largest))
        return SME_OK; /* these variables have rows enough, so the fault is in their values */
    sme_range needed;
    sme_status status =
        sme_find_least_rows(context, problem->model, &problem->stars, LARGEST_RANK_TEST, &needed);
    if (status != SME_OK || needed.most <= covariance->f)
        return status;
    blame_all_involved(d);
    int64_t centring = covariance->n - covariance->f;
    const char *advice = "Add rows, or use fewer edges or more symmetries.";
    const char *because = needed.least > covariance->f ? "because" : "most likely because";
    if (strcmp(d->finding, SME_NO_MAXIMUM) == 0) /* the count is the SME's, which only bounds it */
        return sme_refuse(
            context, SME_TOO_FEW_ROWS,
            "%s, %s there are too few rows: it has one for almost all data of %" PRId64
            " rows, and these have %" PRId64 ". Some models have one with fewer. %s",
            d->finding, because, needed.most + centring, covariance->n, advice);
    if (needed.least == needed.most)
        return sme_refuse(context, SME_TOO_FEW_ROWS,
                          "%s, because there are too few rows: the model needs %" PRId64
                          " rows, has %" PRId64 ". %s",
                          d->finding, needed.most + centring, covariance->n, advice);
    return sme_refuse(context, SME_TOO_FEW_ROWS,
                      "%s, %s there are too few rows: the model needs from %" PRId64 " to %" PRId64
                      " rows, has %" PRId64 ". %s",
                      d->finding, because, needed.least + centring, needed.most + centring,
                      covariance->n, advice);
}

static sme_status refuse_duplicates(sme_context *context, const diagnosis *d, double *w) {
    const sme_model *model = d->problem->model;
    const double *s = d->problem->sample.deviations;
    sme_status status = sme_problem_entries(context, d->problem, w);
    bool any = false;
    for (int e = model->p; e < model->entry_count && status == SME_OK; e++) {
        int a = model->rows[e];
        int b = model->cols[e];
        if (d->involved[a] && d->involved[b] && fabs(w[e]) > SME_COPY_CORRELATION * s[a] * s[b])
            any = d->blamed[a] = d->blamed[b] = true;
    }
    if (!any)
        return status;
    return sme_refuse(context, SME_DUPLICATE,
                      "%s, because a variable is a duplicate of another: a copy, perhaps in other "
                      "units. Leave one of them out of the model's variables.",
                      d->finding);
}

/* A matrix that adds entries of very different units hides the small ones, on any data. */
static sme_status refuse_mixed_units(sme_context *context, const diagnosis *d, double *weights) {
    const sme_model *model = d->problem->model;
    const double *s = d->problem->sample.deviations;
    for (int e = 0; e < model->entry_count; e++)
        weights[e] = s[model->rows[e]] * s[model->rows[e]] + s[model->cols[e]] * s[model->cols[e]];
    sme_gram gram = {.model = model, .margin = 100 * SME_SINGULAR};
    sme_status status = sme_gram_factor(context, &gram, weights);
    sme_gram_close(&gram);
    return status;
}

static sme_status find_cause(sme_context *context, const diagnosis *d, double *w) {
    sme_status status = refuse_constants(context, d);
    if (status == SME_OK)
        status = refuse_too_few_rows(context, d);
    if (status == SME_OK)
        status = refuse_duplicates(context, d, w);
    if (status == SME_OK && d->problem->model->term_start)
        status = refuse_mixed_units(context, d, w);
    if (status != SME_OK)
        return status;
    blame_all_involved(d);
    return sme_refuse(context, SME_LINEAR_DEPENDENCE,
                      "%s, because a variable is a sum or another linear combination of others, to "
                      "working precision. Leave one of them out of the model's variables.",
                      d->finding);
}

sme_status sme_refuse_vertices(sme_context *context, const sme_problem *problem,
                               const bool *involved, const char *finding) {
    const sme_model *model = problem->model;
    sme_arena arena = sme_arena_open(context);
    diagnosis d = {problem, involved, finding, SME_ZEROS(&arena, bool, model->p)};
    double *w = SME_ARRAY(&arena, double, model->entry_count);
    if (!w)
        return sme_arena_finish(&arena, arena.status);

    sme_status status = context->unexplained ? sme_refuse(context, SME_NO_CAUSE, "%s.", finding)
                                             : find_cause(context, &d, w);
    for (int v = 0; v < model->p && status == SME_NOT_ESTIMABLE; v++)
        if (d.blamed[v])
            sme_blame(context, model->variables[v]);
    return sme_arena_finish(&arena, status);
}

static void mark_vertices(const sme_model *model, const int *unknown_of, const bool *marked,
                          bool *involved) {
    for (int e = 0; e < model->entry_count; e++)
        for (int t = sme_first_term(model, e); t < sme_first_term(model, e + 1); t++) {
            int unknown = unknown_of ? unknown_of[model->parameters[t]] : model->parameters[t];
            if (unknown >= 0 && (!marked || marked[unknown]))
                involved[model->rows[e]] = involved[model->cols[e]] = true;
        }
}

sme_status sme_refuse_crowded_core(sme_context *context, const sme_problem *problem) {
    const sme_model *model = problem->model;
    sme_arena arena = sme_arena_open(context);
    bool *involved = SME_ZEROS(&arena, bool, model->p);
    sme_peeling how = {model,
                       &problem->stars,
                       problem->sample.covariance->f,
                       NULL,
                       NULL,
                       SME_ZEROS(&arena, bool, model->p)};
    sme_core core;
    sme_status status = sme_peel(&arena, how, &core);
    if (status != SME_OK || !involved)
        return sme_arena_finish(&arena, status);
    mark_vertices(model, core.unknown_of, NULL, involved);
    return sme_arena_finish(
        &arena, sme_refuse_vertices(context, problem, involved, SME_NO_UNIQUE_SOLUTION));
}

sme_status sme_refuse_singular_entries(sme_context *context, const sme_problem *problem,
                                       const double *entries, const char *finding) {
    sme_system matrix;
    sme_status status = sme_system_of_entries(context, problem->model, entries, &matrix);
    bool *involved = status == SME_OK ? SME_ARRAY(&matrix.arena, bool, problem->model->p) : NULL;
    if (status == SME_OK)
        status = involved ? sme_system_null_support(context, &matrix, involved) : SME_OUT_OF_MEMORY;
    if (status == SME_OK)
        status = sme_refuse_vertices(context, problem, involved, finding);
    sme_system_close(&matrix);
    return status;
}

sme_status sme_refuse_singular_scores(sme_context *context, const sme_problem *problem,
                                      const int *unknown_of, sme_system *matrix) {
    const sme_model *model = problem->model;
    sme_arena arena = sme_arena_open(context);
    bool *in_null_space = SME_ARRAY(&arena, bool, matrix->order);
    bool *involved = SME_ZEROS(&arena, bool, model->p);
    sme_status status =
        involved ? sme_system_null_support(context, matrix, in_null_space) : arena.status;
    if (status != SME_OK)
        return sme_arena_finish(&arena, status);
    mark_vertices(model, unknown_of, in_null_space, involved);
    return sme_arena_finish(
        &arena, sme_refuse_vertices(context, problem, involved, SME_NO_UNIQUE_SOLUTION));
}

sme_status sme_refuse_singular_clique(sme_context *context, const sme_problem *problem, int size,
                                      const int *members) {
    sme_system block;
    sme_status status = sme_system_open(context, size, (double)size * size, &block);
    bool *in_null_space = status == SME_OK ? SME_ARRAY(&block.arena, bool, size) : NULL;
    bool *involved = in_null_space ? SME_ZEROS(&block.arena, bool, problem->model->p) : NULL;
    if (involved)
        status = sme_sample_block(context, &problem->sample, size, members, block.values);
    else if (status == SME_OK)
        status = SME_OUT_OF_MEMORY;
    if (status == SME_OK) {
        sme_system_scale(&block, NULL);
        status = sme_system_null_support(context, &block, in_null_space);
    }
    if (status == SME_OK && involved) {
        for (int i = 0; i < size; i++)
            involved[members[i]] = in_null_space[i];
        status = sme_refuse_vertices(context, problem, involved, SME_NO_MAXIMUM);
    }
    sme_system_close(&block);
    return status;
}
