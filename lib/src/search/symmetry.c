/* The search over coloured graphs. The SME ranks the candidates of each dimension, among which the
 * penalty hardly varies, and the best of them compete by their likelihood. */
#include "fit/problem.h"
#include "search/complexity.h"
#include "search/contest.h"
#include "search/selectors.h"
#include "select/candidates.h"

enum {
    REFITTED_OF_SPACE = 3000, /* of each dimension */
    FEW = 4,                  /* neighbours of each kind, while they keep winning */
    MANY = 48,                /* and before giving up */
    DETOURS = 12, /* moves up in dimension that are each followed by the FEW best down */
};

typedef struct {
    sme_run *run;
    double penalty, gamma; /* the former on -2 log L */
    sme_contest contest;
} symmetry;

static double charge(void *user, const sme_model *model) {
    const symmetry *s = user;
    return s->penalty * model->dimension +
           (s->gamma > 0 ? 2 * s->gamma * sme_log_simpler_models(model) : 0);
}

/* The models that a screen has shortlisted. Close it even after a failure. */
typedef struct {
    sme_arena arena;
    sme_candidates *candidates;
    sme_shortlist list;
} screen;

static sme_status run_screen(sme_context *context, const symmetry *s, int top, screen *out) {
    out->arena = sme_arena_open(context);
    out->candidates->rules = s->run->rules;
    s->run->outcome->evaluated += out->candidates->count;
    return sme_best_by_dimension(&out->arena, out->candidates, s->run->covariance, s->contest.flags,
                                 top, &out->list);
}

static sme_status close_screen(screen *done, sme_status status) {
    sme_candidates_free(done->candidates);
    return sme_arena_finish(&done->arena, status);
}

/* Appends the heap's models to `models`. */
static sme_status make_models(sme_context *context, const screen *from, const sme_heap *heap,
                              sme_model **models, int *count) {
    sme_status status = SME_OK;
    for (int i = 0; i < heap->count && status == SME_OK; i++) {
        status =
            sme_candidates_model(context, from->candidates, heap->items[i].index, &models[*count]);
        *count += status == SME_OK;
    }
    return status;
}

/* Appends the `top` neighbours of each dimension, if the model is estimable. */
static sme_status add_neighbours(sme_context *context, const symmetry *s, const sme_model *model,
                                 unsigned moves, int top, sme_model **models, int *count) {
    screen found = {0};
    bool quiet = sme_quieten(context);
    sme_status status = sme_candidates_from_neighbours(context, model, moves, &found.candidates);
    if (status == SME_OK)
        status = run_screen(context, s, top, &found);
    for (int h = 0; status == SME_OK && h < found.list.heap_count; h++)
        status = make_models(context, &found, &found.list.heaps[h], models, count);
    context->quiet = quiet;
    return close_screen(&found, sme_excuse_no_estimate(status));
}

static sme_status try_moves(sme_context *context, symmetry *s, int top, bool *won) {
    const unsigned kinds[] = {SME_JOIN | SME_ADD, SME_DROP | SME_SPLIT};
    sme_model *models[4 * MANY];
    int count = 0;
    sme_status status = SME_OK;
    for (int k = 0; k < 2 && status == SME_OK; k++)
        status = add_neighbours(context, s, s->contest.holder, kinds[k], top, models, &count);
    return sme_challenge(context, &s->contest, count, models, status, won);
}

/* A split and then a join moves a member to another class, and an addition and then a join puts a
 * new edge in a class. Neither first step need pay by itself. */
static sme_status try_detours(sme_context *context, symmetry *s, bool *won) {
    sme_model *larger[2 * DETOURS];
    sme_model *models[2 * DETOURS * FEW];
    int larger_count = 0;
    int count = 0;
    sme_status status =
        add_neighbours(context, s, s->contest.holder, SME_ADD, DETOURS, larger, &larger_count);
    if (status == SME_OK)
        status = add_neighbours(context, s, s->contest.holder, SME_SPLIT, DETOURS, larger,
                                &larger_count);
    for (int i = 0; i < larger_count; i++) {
        if (status == SME_OK)
            status =
                add_neighbours(context, s, larger[i], SME_JOIN | SME_DROP, FEW, models, &count);
        sme_model_free(larger[i]);
    }
    return sme_challenge(context, &s->contest, count, models, status, won);
}

static sme_status descend(sme_context *context, symmetry *s) {
    double first_dimension = s->contest.holder->dimension;
    sme_status status = SME_OK;
    for (bool won = true; won && status == SME_OK;) {
        status = sme_note_holder(context, &s->contest, "symmetry");
        if (status == SME_OK)
            status = sme_report(context, "symmetry",
                                fmax(0, 1 - s->contest.holder->dimension / first_dimension));
        if (status == SME_OK)
            status = try_moves(context, s, FEW, &won);
        if (status == SME_OK && !won)
            status = try_moves(context, s, MANY, &won);
        if (status == SME_OK && !won)
            status = try_detours(context, s, &won);
    }
    return status;
}

/* -2 log L of the saturated model, which no other's is below; minus infinity if W is singular. */
static sme_status find_least_deviance(sme_context *context, const symmetry *s, double *least) {
    const sme_run *run = s->run;
    double w[SME_MAX_COLOURED_VERTICES * SME_MAX_COLOURED_VERTICES];
    sme_matrix l = sme_matrix_of(w, run->p, run->p);
    for (int a = 0; a < run->p; a++)
        for (int b = 0; b < run->p; b++)
            *sme_at(l, a, b) =
                s->contest.flags ? sme_run_correlation(run, a, b) : sme_run_row(run, a)[b];
    bool positive = false;
    sme_status status = sme_cholesky(context, l, &positive);
    *least = positive ? 0 : -INFINITY;
    for (int v = 0; positive && v < run->p; v++)
        *least += sme_effective_f(run->covariance) * (2 * log(*sme_at(l, v, v)) + 1);
    return status;
}

static sme_status try_space(sme_context *context, symmetry *s) {
    screen found = {0};
    double least = -INFINITY;
    sme_status status = find_least_deviance(context, s, &least);
    if (status == SME_OK)
        status = sme_candidates_from_space(context, s->run->search->start, SME_COLOURED_GRAPHS,
                                           &found.candidates);
    if (status == SME_OK)
        status = run_screen(context, s, REFITTED_OF_SPACE, &found);
    sme_model **models =
        status == SME_OK ? SME_ARRAY(&found.arena, sme_model *, REFITTED_OF_SPACE) : NULL;
    status = status == SME_OK ? found.arena.status : status;
    for (int h = 0; models && status == SME_OK && h < found.list.heap_count; h++) {
        if (least + s->penalty * (h + found.list.least_dimension) > s->contest.objective)
            break;
        int count = 0;
        bool won;
        status = sme_report(context, "refitting", (double)h / found.list.heap_count);
        if (status == SME_OK)
            status = make_models(context, &found, &found.list.heaps[h], models, &count);
        status = sme_challenge(context, &s->contest, count, models, status, &won);
    }
    return close_screen(&found, status);
}

static sme_status find_start(sme_context *context, symmetry *s) {
    sme_run *run = s->run;
    sme_model *first = NULL;
    sme_status status = SME_OK;
    if (sme_run_has_start(run)) {
        status = sme_search_first_model(context, run->search, &first);
    } else {
        status = sme_stepwise_with_penalty(context, run, s->gamma == 0 ? s->penalty : NAN);
        if (status == SME_OK)
            status = sme_model_of_pairs(context, run->graph.joined, run->sample.variables, &first);
        if (status == SME_NOT_ESTIMABLE) /* the kept edges have an SME, but no regressions */
            status = sme_search_first_model(context, run->search, &first);
    }
    if (status != SME_OK)
        return status;
    s->contest.holder = first; /* until its own copy, fitted, beats it */
    sme_model *copy;
    bool won;
    status = sme_model_copy(context, first, &copy);
    return sme_challenge(context, &s->contest, 1, &copy, status, &won);
}

sme_status sme_search_symmetry(sme_context *context, sme_run *run) {
    const sme_search *search = run->search;
    symmetry s = {.run = run,
                  .penalty = isnan(search->penalty) ? log(run->n) : run->n * search->penalty,
                  .gamma = isnan(search->gamma) ? 1 : search->gamma};
    s.contest = (sme_contest){run, search->flags, charge, &s, NULL, INFINITY, NULL};
    sme_status status = find_start(context, &s);
    if (status == SME_OK && run->p <= SME_MAX_COLOURED_VERTICES)
        status = try_space(context, &s);
    if (status == SME_OK)
        status = descend(context, &s);
    run->outcome->model = s.contest.holder;
    run->outcome->penalty = s.penalty / run->n;
    return status;
}
