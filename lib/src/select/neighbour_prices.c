/* With M^-1 and theta of one graph, each neighbour's score is a short formula.
 *
 * Freeing an entry, which an addition and a split both do, changes the score by -g^2 / 2s, with g
 * its gradient and s its Schur complement. A drop or a join is a constraint c^T theta = 0, and
 * changes it by (c^T theta)^2 / 2 c^T M^-1 c. Where a formula would cancel, as when the neighbour
 * is singular, that neighbour is solved afresh. */
#include "core/parallel.h"
#include "fit/score_solver.h"
#include "fit/score_system.h"
#include "select/neighbours.h"

#include <math.h>

#define LEAST_SHARE 1e-8 /* of a difference in its terms */

typedef struct {
    const sme_neighbours *neighbours;
    const sme_model *model;
    const sme_covariance *covariance;
    unsigned flags;
    sme_shortlist *list;
    sme_fit fit;
    sme_matrix w, inverse;
    double condition; /* the largest diagonal entry of M^-1, once M is scaled */
    atomic_int done;
} pricing;

static double parameter_at(const pricing *job, int slot) {
    return job->fit.parameters[job->model->parameters[job->neighbours->stars.entries[slot]]];
}

/* Column a of K meets row b of W. Returns (WK)_ba. */
static double half_gradient(const pricing *job, int a, int b) {
    const sme_stars *stars = &job->neighbours->stars;
    double sum = 0;
    for (int slot = stars->start[a]; slot < stars->start[a + 1]; slot++)
        sum += *sme_at(job->w, stars->members[slot], b) * parameter_at(job, slot);
    return sum;
}

/* The entry's column of M has W_jb at each j of star a, and W_ja at each j of star b. This is
 * x^T M^-1 y, where x is the part on star a against b, and y that on star c against d. */
static double couple(const pricing *job, int a, int b, int c, int d) {
    const sme_stars *stars = &job->neighbours->stars;
    const int *parameters = job->model->parameters;
    double sum = 0;
    for (int i = stars->start[a]; i < stars->start[a + 1]; i++) {
        const double *column = sme_at(job->inverse, 0, parameters[stars->entries[i]]);
        double inner = 0;
        for (int j = stars->start[c]; j < stars->start[c + 1]; j++)
            inner += column[parameters[stars->entries[j]]] * *sme_at(job->w, stars->members[j], d);
        sum += inner * *sme_at(job->w, stars->members[i], b);
    }
    return sum;
}

/* NaN where it cannot be trusted, as is the next. */
static double change_on_freeing(const pricing *job, int a, int b) {
    double gradient = half_gradient(job, a, b) + (a == b ? -1 : half_gradient(job, b, a));
    double diagonal = *sme_at(job->w, b, b) + (a == b ? 0 : *sme_at(job->w, a, a));
    double schur = diagonal - couple(job, a, b, a, b);
    if (a != b)
        schur -= 2 * couple(job, a, b, b, a) + couple(job, b, a, b, a);
    return schur > LEAST_SHARE * job->condition * diagonal ? -gradient * gradient / (2 * schur)
                                                           : NAN;
}

static double change_on_joining(const pricing *job, int u, int v) {
    double difference = job->fit.parameters[u] - job->fit.parameters[v];
    double apart = *sme_at(job->inverse, u, u) + *sme_at(job->inverse, v, v);
    double variance = apart - 2 * *sme_at(job->inverse, v, u);
    return variance > LEAST_SHARE * apart ? difference * difference / (2 * variance) : NAN;
}

static sme_status settle(sme_context *context, const pricing *job, int64_t index, int step,
                         double change) {
    double score = job->fit.score + change;
    sme_status status = SME_OK;
    if (!(score < job->fit.score * job->condition * LEAST_SHARE * 100))
        status = sme_candidates_solve(context, &job->neighbours->base, job->covariance, job->flags,
                                      index, &score);
    sme_offer_or_decline(job->list, index, job->model->dimension + step, score);
    return status;
}

static sme_status price_adds(sme_context *context, const pricing *job, int a, int *marks) {
    const sme_neighbours *n = job->neighbours;
    const sme_rules *rules = &n->base.rules;
    if (n->first_add[a] == n->first_add[a + 1] ||
        job->model->entry_count - job->model->p >= rules->max_edges)
        return SME_OK;
    for (int slot = n->stars.start[a]; slot < n->stars.start[a + 1]; slot++)
        marks[n->stars.members[slot]] = a + 1;
    int64_t index = n->first_add[a];
    sme_status status = SME_OK;
    for (int b = a + 1; b < job->model->p && status == SME_OK; index += marks[b++] != a + 1)
        if (marks[b] != a + 1 && !sme_pairs_has(rules->forbidden, a, b))
            status = settle(context, job, index, 1, change_on_freeing(job, a, b));
    return status;
}

/* Item u is the additions from vertex u, if there is one, and the joins of parameter u. */
static sme_status price_pairs(sme_context *context, void *argument, size_t begin, size_t end) {
    pricing *job = argument;
    context->unexplained = true;
    const int64_t *first_join = job->neighbours->first_join;
    sme_arena arena = sme_arena_open(context);
    int *marks = SME_ZEROS(&arena, int, job->model->p);
    sme_status status = arena.status;
    for (int u = (int)begin; marks && u < (int)end && status == SME_OK; u++) {
        if (u < job->model->p)
            status = price_adds(context, job, u, marks);
        int joins = u < job->model->dimension ? (int)(first_join[u + 1] - first_join[u]) : 0;
        for (int k = 0; k < joins && status == SME_OK; k++)
            status =
                settle(context, job, first_join[u] + k, -1, change_on_joining(job, u, u + 1 + k));
    }
    int done = atomic_fetch_add(&job->done, (int)(end - begin));
    double fraction = (double)done / sme_max(job->model->p, job->model->dimension);
    return sme_arena_finish(&arena,
                            status == SME_OK ? sme_report(context, "screening", fraction) : status);
}

static sme_status price_drops_and_splits(sme_context *context, const pricing *job, bool *kept) {
    const sme_neighbours *n = job->neighbours;
    const sme_model *model = job->model;
    for (int e = model->p; e < model->entry_count; e++)
        kept[model->parameters[e]] |=
            sme_pairs_has(n->base.rules.kept, model->rows[e], model->cols[e]);
    sme_status status = SME_OK;
    for (int64_t index = n->first_drop; index < n->first_join[0] && status == SME_OK; index++) {
        int u = n->vertex_parameters + (int)(index - n->first_drop);
        double theta = job->fit.parameters[u];
        if (!kept[u])
            status =
                settle(context, job, index, -1, theta * theta / (2 * *sme_at(job->inverse, u, u)));
    }
    for (int64_t index = n->first_split; index < n->base.count && status == SME_OK; index++) {
        int e = n->splits[index - n->first_split];
        status =
            settle(context, job, index, 1, change_on_freeing(job, model->rows[e], model->cols[e]));
        if (status == SME_OK)
            status = sme_poll(context);
    }
    return status;
}

static sme_status invert(sme_context *context, sme_problem *problem, pricing *job) {
    int d = job->model->dimension;
    sme_score_system system;
    sme_system matrix = {0};
    bool positive = false;
    sme_status status = sme_score_system_open(&problem->arena, problem, &system);
    if (status == SME_OK)
        status = sme_score_assemble(context, &system, d, NULL, &matrix);
    if (status == SME_OK)
        status = sme_system_factor(context, &matrix, 0, &positive);
    if (status == SME_OK)
        status = positive ? sme_system_invert(context, &matrix, job->inverse.data)
                          : sme_fail(context, SME_NOT_CONVERGED, "The model is too near singular.");
    for (int u = 0; u < d && status == SME_OK; u++)
        job->condition = fmax(job->condition, system.diagonal[u] * *sme_at(job->inverse, u, u));
    sme_system_close(&matrix);
    return status;
}

static sme_status price(sme_context *context, sme_problem *problem, pricing *job) {
    const sme_neighbours *n = job->neighbours;
    int d = job->model->dimension;
    int p = n->first_drop > 0 || n->base.count > n->first_split ? job->model->p : 0;
    sme_arena *arena = &problem->arena;
    job->inverse = sme_matrix_of(SME_ARRAY(arena, double, sme_area(d, d)), d, d);
    job->w = sme_matrix_of(SME_ARRAY(arena, double, sme_area(p, p)), p, p);
    job->fit.parameters = SME_ARRAY(arena, double, d);
    bool *kept = SME_ZEROS(arena, bool, d);
    if (!kept)
        return arena->status;
    sme_status status = sme_solve_scores(context, problem, SME_FOR_ESTIMATE, &job->fit);
    if (status == SME_OK)
        status =
            sme_sample_block(context, &problem->sample, p, problem->sample.vertices, job->w.data);
    if (status == SME_OK)
        status = invert(context, problem, job);
    size_t items = sme_max(job->model->p, d);
    double star = (double)n->stars.slot_count / n->stars.p;
    double work = 3 * star * star * (double)n->first_drop + 10 * (double)n->base.count;
    if (status == SME_OK)
        status = sme_parallel_steps(context, items, sme_grain(items, work), price_pairs, job);
    return status == SME_OK ? price_drops_and_splits(context, job, kept) : status;
}

sme_status sme_price_neighbours(sme_context *context, const sme_candidates *candidates,
                                const sme_covariance *covariance, unsigned flags,
                                sme_shortlist *list) {
    pricing job = {.neighbours = (const sme_neighbours *)candidates,
                   .model = candidates->example,
                   .covariance = covariance,
                   .flags = flags,
                   .list = list};
    sme_problem problem;
    sme_status status = sme_problem_open(context, covariance, job.model, flags, &problem);
    return sme_arena_finish(&problem.arena,
                            status == SME_OK ? price(context, &problem, &job) : status);
}
