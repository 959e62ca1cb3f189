/* In a perfect order the likelihood is a product of regressions, each of a vertex on its earlier
 * neighbours. If W = L L^T on a clique whose new vertices come last, their regressions add U U^T
 * to K, where U holds their columns of L^-T. */
#include "fit/decomposable.h"

#include "core/parallel.h"
#include "fit/diagnosis.h"
#include "linalg/blas.h"
#include "model/chordal.h"

#include <string.h>

enum {
    SOLVED_TOGETHER = 128
};

typedef struct {
    const sme_problem *problem;
    sme_ordering ordering;
    int *members; /* of the current clique */
    int *place;   /* 1 + each vertex's place among them, or 0 */
    double *theta;
} cliques;

typedef struct {
    sme_matrix l, u;
} regression;

static sme_status solve_columns(sme_context *context, void *argument, size_t begin, size_t end) {
    (void)context;
    const regression *r = argument;
    int old = r->u.rows - r->u.cols;
    for (int j = (int)begin; j < (int)end; j++)
        *sme_at(r->u, old + j, j) = 1;
    sme_dtrsm(CblasLeft, CblasTrans, old + (int)end, (int)(end - begin), r->l.data, r->l.stride,
              sme_at(r->u, 0, (int)begin), r->u.stride);
    return SME_OK;
}

/* Each pair in the clique is an edge from the later of the two to an earlier neighbour. */
static void add_block(const cliques *c, sme_matrix block) {
    const sme_stars *stars = &c->problem->stars;
    const int *parameters = c->problem->model->parameters;
    for (int i = 0; i < block.rows; i++)
        c->place[c->members[i]] = i + 1;
    for (int i = 0; i < block.rows; i++) {
        int v = c->members[i];
        c->theta[parameters[v]] += *sme_at(block, i, i);
        for (int k = 0; k < c->ordering.earlier_count[v]; k++) {
            int slot = c->ordering.earlier[stars->start[v] + k];
            int j = c->place[stars->members[slot]] - 1;
            if (j >= 0)
                c->theta[parameters[stars->entries[slot]]] +=
                    *sme_at(block, sme_max(i, j), sme_min(i, j));
        }
    }
    for (int i = 0; i < block.rows; i++)
        c->place[c->members[i]] = 0;
}

static sme_status regress(sme_context *context, const cliques *c, regression r, sme_matrix block) {
    sme_status status =
        sme_sample_block(context, &c->problem->sample, r.l.rows, c->members, r.l.data);
    if (status != SME_OK)
        return status;
    bool definite = false;
    if (r.l.rows <= c->problem->sample.covariance->f)
        status = sme_cholesky_if_definite(context, r.l, block, &definite);
    if (status == SME_OK && !definite)
        return sme_refuse_singular_clique(context, c->problem, r.l.rows, c->members);
    if (status == SME_OK)
        status = sme_parallel_steps(context, r.u.cols, SOLVED_TOGETHER, solve_columns, &r);
    memset(block.data, 0, (size_t)block.rows * block.cols * sizeof(double));
    return status == SME_OK ? sme_add_outer_product(context, r.u, block) : status;
}

/* The clique of the vertices at [begin, end) in the order and the first one's earlier neighbours.
 */
static sme_status add_clique(sme_context *context, const cliques *c, int begin, int end) {
    const sme_stars *stars = &c->problem->stars;
    int first = c->ordering.order[begin];
    int size = 0;
    for (; size < c->ordering.earlier_count[first]; size++)
        c->members[size] = stars->members[c->ordering.earlier[stars->start[first] + size]];
    for (int k = begin; k < end; k++)
        c->members[size++] = c->ordering.order[k];

    sme_arena arena = sme_arena_open(context);
    size_t square = (size_t)size * size;
    double *space = SME_ZEROS(&arena, double, 3 * square);
    if (!space)
        return arena.status;
    regression r = {sme_matrix_of(space, size, size),
                    sme_matrix_of(space + square, size, end - begin)};
    sme_matrix block = sme_matrix_of(space + 2 * square, size, size);
    sme_status status = regress(context, c, r, block);
    if (status == SME_OK)
        add_block(c, block);
    return sme_arena_finish(&arena, status);
}

/* A clique goes on for as long as each vertex has one more earlier neighbour than the last. */
static sme_status add_cliques(sme_context *context, const cliques *c) {
    const int *order = c->ordering.order;
    const int *count = c->ordering.earlier_count;
    int p = c->problem->model->p;
    memset(c->theta, 0, c->problem->model->dimension * sizeof *c->theta);
    sme_status status = SME_OK;
    for (int begin = 0, end = 1; begin < p && status == SME_OK; begin = end++) {
        while (end < p && count[order[end]] == count[order[end - 1]] + 1)
            end++;
        status = sme_report(context, "cliques", (double)begin / p);
        if (status == SME_OK)
            status = add_clique(context, c, begin, end);
    }
    return status;
}

sme_status sme_fit_cliques(sme_context *context, const sme_problem *problem, double *theta,
                           bool *decomposable) {
    sme_arena arena = sme_arena_open(context);
    cliques c = {.problem = problem,
                 .members = SME_ARRAY(&arena, int, problem->stars.largest),
                 .place = SME_ZEROS(&arena, int, problem->model->p),
                 .theta = theta};
    sme_status status = sme_order_by_cardinality(&arena, &problem->stars, &c.ordering);
    *decomposable = status == SME_OK && c.ordering.perfect;
    return sme_arena_finish(&arena, *decomposable ? add_cliques(context, &c) : status);
}
