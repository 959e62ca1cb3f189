/* Selected inversion does not give Sigma between two neighbours of a vertex. So S comes from
 * pseudo-random draws of the current model. Their Gram matrix is positive semidefinite, and has a
 * small relative error even in directions of almost no variance. */
#include "fit/conditionals.h"

#include "core/partition.h"
#include "core/random.h"
#include "linalg/inverse.h"
#include "linalg/sparse_cholesky.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LARGEST_STAR = 256, /* past which a vertex is a hub */
    LEAST_DRAWS = 128,  /* and at least twice the size of any other star */
};

/* The ends of an edge share a block if |K_ab| is over this, in units of the standard deviations. On
 * gene expression data, 8 saves a fifth of the products but no time, and takes more memory. */
#define STIFF 30

/* The terms that blocks may add to those of the vertices alone, or as many as K's factor has. */
#define LEAST_ALLOWANCE 2e6

typedef struct {
    const sme_objective *objective;
    const sme_stars *stars;
    int *first, *next; /* each block is a list that starts at first[its root]; -1 ends a list */
    int *slots;        /* of each root: the sum of the sizes of its block's stars */
    int *place;        /* 1 + each vertex's place in the block at hand, or 0 */
    int *members;      /* that block's vertices, and then their other neighbours */
    sme_matrix draws;  /* a column for each vertex, scaled so that their products are covariances */
    sme_system *hessian;
} assembly;

typedef struct {
    double stiffness;
    int entry;
} link;

static int compare_links(const void *left, const void *right) {
    const link *x = left;
    const link *y = right;
    return x->stiffness != y->stiffness ? (x->stiffness > y->stiffness ? -1 : 1)
                                        : x->entry - y->entry;
}

static bool is_hub(const assembly *a, int v) {
    return sme_star_size(a->stars, v) > LARGEST_STAR;
}

/* Joins the ends of the stiffest edges first, for as long as the allowance of terms lasts. */
static void find_blocks(const assembly *a, link *links, int *parents) {
    const sme_objective *o = a->objective;
    const sme_model *model = o->problem->model;
    int count = 0;
    for (int e = model->p; e < model->entry_count; e++) {
        double stiffness = fabs(o->k[e]) * sqrt(o->w[model->rows[e]]) * sqrt(o->w[model->cols[e]]);
        if (stiffness > STIFF && !is_hub(a, model->rows[e]) && !is_hub(a, model->cols[e]))
            links[count++] = (link){stiffness, e};
    }
    qsort(links, count, sizeof *links, compare_links);
    for (int v = 0; v < model->p; v++) {
        parents[v] = v;
        a->first[v] = -1;
        a->slots[v] = sme_star_size(a->stars, v);
    }
    double allowance = fmax(LEAST_ALLOWANCE, (double)o->symbolic.panel_size);
    for (int i = 0; i < count; i++) {
        int x = sme_find_root(parents, model->rows[links[i].entry]);
        int y = sme_find_root(parents, model->cols[links[i].entry]);
        double terms = (double)a->slots[x] * a->slots[y];
        if (terms <= allowance && sme_unite(parents, x, y)) {
            a->slots[y] += a->slots[x];
            allowance -= terms;
        }
    }
    for (int v = model->p - 1; v >= 0; v--) {
        int root = sme_find_root(parents, v);
        a->next[v] = a->first[root];
        a->first[root] = v;
    }
}

static int parameter_at(const assembly *a, int slot) {
    return a->objective->problem->model->parameters[a->stars->entries[slot]];
}

/* A hub's terms would be quadratic in its degree, so only their diagonal is kept. */
static void add_hub(const assembly *a, int v) {
    const sme_objective *o = a->objective;
    double d = 1 / o->k[v];
    for (int slot = a->stars->start[v]; slot < a->stars->start[v + 1]; slot++) {
        int member = a->stars->members[slot];
        sme_system_add(a->hessian, parameter_at(a, slot), parameter_at(a, slot),
                       d * (2 * o->sigma[member] - (member == v ? d : 0)));
    }
}

/* Returns the count of the members, of which the first `size` are the block. */
static int list_members(const assembly *a, int root, int *size) {
    int count = 0;
    for (int v = a->first[root]; v >= 0; v = a->next[v]) {
        a->members[count++] = v;
        a->place[v] = count;
    }
    *size = count;
    for (int v = a->first[root]; v >= 0; v = a->next[v])
        for (int slot = a->stars->start[v]; slot < a->stars->start[v + 1]; slot++)
            if (!a->place[a->stars->members[slot]]) {
                a->members[count++] = a->stars->members[slot];
                a->place[a->stars->members[slot]] = count;
            }
    return count;
}

/* Writes D, and 2S + D on the members. The conditional mean of x_B is -D K_BN x_N. */
static sme_status find_moments(sme_context *context, const assembly *a, sme_matrix d,
                               sme_matrix moments) {
    int size = d.rows;
    int count = moments.rows;
    int draws = a->draws.rows;
    sme_arena arena = sme_arena_open(context);
    sme_matrix k = sme_matrix_of(SME_ZEROS(&arena, double, sme_area(count, size)), count, size);
    sme_matrix x = sme_matrix_of(SME_ZEROS(&arena, double, sme_area(draws, count)), draws, count);
    sme_matrix pull = sme_matrix_of(SME_ARRAY(&arena, double, sme_area(draws, size)), draws, size);
    double *transposed = SME_ARRAY(&arena, double, sme_area(draws, count));
    if (!transposed)
        return sme_arena_finish(&arena, arena.status);
    for (int j = 0; j < size; j++)
        for (int slot = a->stars->start[a->members[j]]; slot < a->stars->start[a->members[j] + 1];
             slot++)
            *sme_at(k, a->place[a->stars->members[slot]] - 1, j) =
                a->objective->k[a->stars->entries[slot]];
    sme_copy(sme_part(k, 0, 0, size, size), d);
    bool positive = false; /* if rounding makes it not so, the preconditioner is only poor */
    sme_status status = sme_invert(context, d, moments.data, &positive);
    for (int j = size; j < count; j++)
        memcpy(sme_at(x, 0, j), sme_at(a->draws, 0, a->members[j]), draws * sizeof(double));
    sme_multiply(context, 1, x, k, 0, pull);
    sme_multiply(context, -1, pull, d, 0, sme_part(x, 0, 0, draws, size));
    sme_transpose(x, sme_matrix_of(transposed, count, draws));
    sme_multiply(context, 2, sme_matrix_of(transposed, count, draws), x, 0, moments);
    for (int j = 0; j < size; j++)
        for (int i = 0; i < size; i++)
            *sme_at(moments, i, j) += *sme_at(d, i, j);
    return sme_arena_finish(&arena, status);
}

/* Two slots, of Delta_va and Delta_wb, have the term D_vw (2S + D)_ab. An edge within the block has
 * two slots, whose term goes to the diagonal in both orders. */
static void add_terms(const assembly *a, sme_matrix d, sme_matrix moments) {
    const sme_stars *stars = a->stars;
    for (int j = 0; j < d.rows; j++)
        for (int s = stars->start[a->members[j]]; s < stars->start[a->members[j] + 1]; s++) {
            const double *column = sme_at(moments, 0, a->place[stars->members[s]] - 1);
            int u = parameter_at(a, s);
            for (int i = 0; i < d.rows; i++)
                for (int t = stars->start[a->members[i]]; t < stars->start[a->members[i] + 1]; t++)
                    if (parameter_at(a, t) >= u)
                        sme_system_add(a->hessian, parameter_at(a, t), u,
                                       *sme_at(d, i, j) * column[a->place[stars->members[t]] - 1]);
        }
}

static sme_status add_block(sme_context *context, const assembly *a, int root) {
    int size;
    int count = list_members(a, root, &size);
    sme_arena arena = sme_arena_open(context);
    sme_matrix d = sme_matrix_of(SME_ARRAY(&arena, double, sme_area(size, size)), size, size);
    sme_matrix moments =
        sme_matrix_of(SME_ARRAY(&arena, double, sme_area(count, count)), count, count);
    sme_status status = moments.data ? sme_poll(context) : arena.status;
    if (status == SME_OK)
        status = find_moments(context, a, d, moments);
    if (status == SME_OK)
        add_terms(a, d, moments);
    for (int i = 0; i < count; i++)
        a->place[a->members[i]] = 0;
    return sme_arena_finish(&arena, status);
}

static sme_status assemble(sme_context *context, const assembly *a) {
    const sme_objective *o = a->objective;
    sme_random random = sme_random_stream(0, 0);
    double additions = 0;
    for (int v = 0; v < a->stars->p; v++)
        if (a->first[v] >= 0 && !is_hub(a, v))
            additions += a->slots[v] * (a->slots[v] - 1.0) / 2;
    for (size_t i = 0; i < sme_area(a->draws.rows, a->draws.cols); i++)
        a->draws.data[i] = (sme_random_bits(&random) & 1 ? -1 : 1) / sqrt(a->draws.rows);
    sme_status status = sme_sparse_solve_halves(context, &o->symbolic, o->factor, a->draws);
    if (status == SME_OK)
        status = sme_system_open(context, o->problem->model->dimension, additions, a->hessian);
    for (int v = 0; v < a->stars->p && status == SME_OK; v++)
        if (is_hub(a, v))
            add_hub(a, v);
        else if (a->first[v] >= 0)
            status = add_block(context, a, v);
    if (status == SME_OK)
        sme_system_scale(a->hessian, NULL);
    return status;
}

sme_status sme_assemble_conditionals(sme_context *context, const sme_objective *objective,
                                     sme_system *hessian) {
    *hessian = (sme_system){0};
    const sme_model *model = objective->problem->model;
    int p = model->p;
    int draws = sme_max(LEAST_DRAWS, 2 * sme_min(objective->problem->stars.largest, LARGEST_STAR));
    sme_arena arena = sme_arena_open(context);
    assembly a = {.objective = objective,
                  .stars = &objective->problem->stars,
                  .first = SME_ARRAY(&arena, int, p),
                  .next = SME_ARRAY(&arena, int, p),
                  .slots = SME_ARRAY(&arena, int, p),
                  .place = SME_ZEROS(&arena, int, p),
                  .members = SME_ARRAY(&arena, int, p),
                  .draws = sme_matrix_of(SME_ARRAY(&arena, double, sme_area(draws, p)), draws, p),
                  .hessian = hessian};
    link *links = SME_ARRAY(&arena, link, model->entry_count - p);
    int *parents = SME_ARRAY(&arena, int, p);
    if (!parents)
        return sme_arena_finish(&arena, arena.status);
    find_blocks(&a, links, parents);
    return sme_arena_finish(&arena, assemble(context, &a));
}
