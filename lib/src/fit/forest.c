#include "fit/forest.h"

#include "core/partition.h"

#include <stdlib.h>
#include <string.h>

/* Newton's method takes a step for every few edges of a hub that its start lacks, so those go
 * first. */
enum {
    HUB_SIZE = 100
};

typedef struct {
    double priority;
    int entry;
} candidate;

static int compare(const void *left, const void *right) {
    const candidate *x = left;
    const candidate *y = right;
    return x->priority != y->priority ? (x->priority > y->priority ? -1 : 1) : x->entry - y->entry;
}

static double squared_correlation(const sme_model *model, const double *w, int e) {
    return w[e] / w[model->rows[e]] * (w[e] / w[model->cols[e]]);
}

/* K gains the inverse of W on the edge, less that on its two ends. */
static void add_edge(const sme_model *model, const double *w, int e, double *theta) {
    int a = model->rows[e];
    int b = model->cols[e];
    double explained = squared_correlation(model, w, e);
    theta[model->parameters[e]] = -w[e] / w[a] / w[b] / (1 - explained);
    theta[model->parameters[a]] += explained / (1 - explained) / w[a];
    theta[model->parameters[b]] += explained / (1 - explained) / w[b];
}

sme_status sme_fit_forest(sme_context *context, const sme_objective *objective, double *theta) {
    const sme_model *model = objective->problem->model;
    const sme_stars *stars = &objective->problem->stars;
    int count = model->entry_count - model->p;
    sme_arena arena = sme_arena_open(context);
    candidate *edges = SME_ARRAY(&arena, candidate, count);
    int *parents = SME_ARRAY(&arena, int, model->p);
    if (!parents)
        return sme_arena_finish(&arena, arena.status);
    memset(theta, 0, model->dimension * sizeof *theta);
    for (int v = 0; v < model->p; v++) {
        parents[v] = v;
        theta[model->parameters[v]] = 1 / objective->w[v];
    }
    for (int e = model->p; e < model->entry_count; e++) {
        int size =
            sme_max(sme_star_size(stars, model->rows[e]), sme_star_size(stars, model->cols[e]));
        edges[e - model->p] =
            (candidate){(size > HUB_SIZE) + squared_correlation(model, objective->w, e), e};
    }
    qsort(edges, count, sizeof *edges, compare);
    for (const candidate *edge = edges; edge < edges + count; edge++)
        if (sme_unite(parents, model->rows[edge->entry], model->cols[edge->entry]))
            add_edge(model, objective->w, edge->entry, theta);
    return sme_arena_finish(&arena, SME_OK);
}
