/* Whether K -> KX is injective for generic p x n matrices X.
 *
 * The core that peeling leaves falls into parts that share no star. A part may have too many
 * parameters for its vertices. Otherwise, with A the map at one random X over a prime field and D a
 * random diagonal, A^T D A has nonzero leading minors if A is injective, but for a chance of at
 * most 1.5 d^2 / 2^61 (Schwartz and Zippel); and only then. */
#include "core/partition.h"
#include "core/random.h"
#include "linalg/field.h"
#include "model/existence.h"

/* All but `place` are kept at the root of a part. */
typedef struct {
    int size;      /* the parameters of its part */
    int vertices;  /* and how many stars hold them */
    int last_star; /* of those, or -1 */
    int place;     /* of this parameter in its part */
} node;

typedef struct {
    const sme_model *model;
    const sme_stars *stars;
    int n;
    sme_core core;
    node *nodes;       /* one an unknown of the core */
    int *parents;      /* likewise */
    int *earlier_star; /* in the same part, or -1 */
    uint64_t *row;     /* of A, by place */
    int *held;         /* the places that it has */
} rank_test;

/* Joins the unknowns of a star, and returns their root, or -1 if it has none. Once the parts are
 * whole it can also `number` them. Star by star, that keeps a lattice's matrix banded. */
static int join_star(const rank_test *t, int v, bool number) {
    int root = -1;
    for (int slot = t->stars->start[v]; slot < t->stars->start[v + 1]; slot++) {
        int e = t->stars->entries[slot];
        for (int term = sme_first_term(t->model, e); term < sme_first_term(t->model, e + 1);
             term++) {
            int u = t->core.unknown_of[t->model->parameters[term]];
            if (u >= 0 && root < 0)
                root = sme_find_root(t->parents, u);
            if (u >= 0)
                sme_unite(t->parents, u, root);
            if (u >= 0 && number && t->nodes[u].place < 0)
                t->nodes[u].place = t->nodes[root].size++;
        }
    }
    return root;
}

static void find_parts(const rank_test *t) {
    for (int u = 0; u < t->core.order; u++) {
        t->nodes[u] = (node){.last_star = -1, .place = -1};
        t->parents[u] = u;
    }
    for (int v = 0; v < t->model->p; v++)
        join_star(t, v, false);
    for (int v = 0; v < t->model->p; v++) {
        int root = join_star(t, v, true);
        if (root < 0)
            continue;
        t->nodes[root].vertices++;
        t->earlier_star[v] = t->nodes[root].last_star;
        t->nodes[root].last_star = v;
    }
}

/* Stream 2i is column i of X, and stream 2i + 1 its weights. */
static uint64_t random_element(int stream, int vertex) {
    sme_random random = sme_random_stream(stream, vertex);
    return sme_reduce(sme_random_bits(&random));
}

/* The row of A for (KX)_vi. Its values are held plus 1, so that 0 marks a place that it lacks. */
static int fill_row(const rank_test *t, int v, int i) {
    int count = 0;
    for (int slot = t->stars->start[v]; slot < t->stars->start[v + 1]; slot++) {
        int e = t->stars->entries[slot];
        uint64_t x = random_element(2 * i, t->stars->members[slot]);
        for (int term = sme_first_term(t->model, e); term < sme_first_term(t->model, e + 1);
             term++) {
            int u = t->core.unknown_of[t->model->parameters[term]];
            if (u < 0)
                continue;
            uint64_t *value = &t->row[t->nodes[u].place];
            if (*value == 0)
                t->held[count++] = t->nodes[u].place;
            *value = 1 + sme_field_fma(sme_field_of(sme_coefficient(t->model, term)), x,
                                       *value ? *value - 1 : 0);
        }
    }
    return count;
}

static void add_row(const rank_test *t, int v, int i, int order, uint64_t *matrix) {
    int count = fill_row(t, v, i);
    uint64_t weight = random_element(2 * i + 1, v);
    for (int j = 0; j < count; j++) {
        uint64_t weighted = sme_field_fma(weight, t->row[t->held[j]] - 1, 0);
        uint64_t *target = matrix + sme_area(t->held[j], order);
        for (int k = 0; k < count; k++)
            if (t->held[k] <= t->held[j])
                target[t->held[k]] =
                    sme_field_fma(weighted, t->row[t->held[k]] - 1, target[t->held[k]]);
    }
    for (int j = 0; j < count; j++)
        t->row[t->held[j]] = 0;
}

static sme_status test_part(sme_context *context, const rank_test *t, const node *root,
                            bool *injective) {
    sme_arena arena = sme_arena_open(context);
    uint64_t *matrix = SME_ZEROS(&arena, uint64_t, sme_area(root->size, root->size));
    sme_status status = arena.status;
    for (int v = root->last_star; v >= 0 && matrix; v = t->earlier_star[v])
        for (int i = 0; i < t->n && status == SME_OK; i++) {
            add_row(t, v, i, root->size, matrix);
            status = sme_poll(context);
        }
    return sme_arena_finish(&arena, status == SME_OK
                                        ? sme_field_factor(context, root->size, matrix, injective)
                                        : status);
}

static sme_status judge_parts(sme_context *context, const rank_test *t, int largest_test,
                              sme_verdict *verdict) {
    const node *end = t->nodes + t->core.order;
    bool injective = true;
    for (const node *root = t->nodes; root < end; root++)
        injective &= sme_counting_allows(root->vertices, root->size, t->n);
    *verdict = SME_ENOUGH;
    sme_status status = SME_OK;
    for (const node *root = t->nodes; root < end && injective && status == SME_OK; root++) {
        if (root->size == 0 || root->vertices <= t->n)
            continue;
        if (root->size > largest_test)
            *verdict = SME_UNDECIDED;
        else
            status = test_part(context, t, root, &injective);
    }
    if (!injective)
        *verdict = SME_TOO_FEW;
    return status;
}

sme_status sme_judge_rows(sme_context *context, const sme_model *model, const sme_stars *stars,
                          int n, int largest_test, sme_verdict *verdict) {
    sme_arena arena = sme_arena_open(context);
    rank_test t = {.model = model, .stars = stars, .n = n};
    sme_peeling how = {model, stars, n, NULL, NULL, SME_ZEROS(&arena, bool, model->p)};
    sme_status status = sme_peel(&arena, how, &t.core);
    *verdict = SME_ENOUGH;
    if (status != SME_OK || t.core.order == 0)
        return sme_arena_finish(&arena, status);
    t.nodes = SME_ARRAY(&arena, node, t.core.order);
    t.parents = SME_ARRAY(&arena, int, t.core.order);
    t.earlier_star = SME_ARRAY(&arena, int, model->p);
    t.row = SME_ZEROS(&arena, uint64_t, t.core.order);
    t.held = SME_ARRAY(&arena, int, t.core.order);
    if (!t.held)
        return sme_arena_finish(&arena, arena.status);
    find_parts(&t);
    return sme_arena_finish(&arena, judge_parts(context, &t, largest_test, verdict));
}
