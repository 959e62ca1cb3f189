/* Every graph, or every coloured graph, on a few vertices.
 *
 * A model is a sequence of choices. Each takes the first entry that is left, and either drops it or
 * makes it a class with some later entries of its kind. Making a class is one step of Gaussian
 * elimination on the entries that are left, so models share the work of their common choices. The
 * edges are chosen first, and the 52 colourings of 5 vertices then cost a few operations each.
 *
 * M is shifted as in linalg/system.h, so a pivot fails just where a fit finds it singular. */
#include "core/parallel.h"
#include "fit/problem.h"
#include "linalg/dense.h"
#include "model/builder.h"
#include "select/candidates.h"

enum {
    MAX_ENTRIES = SME_MAX_GRAPH_VERTICES * (SME_MAX_GRAPH_VERTICES + 1) / 2,
    POLLED_EDGES = 9, /* a subtree with this many left is worth a poll */
};

typedef struct {
    sme_candidates base;
    bool coloured;
    int p, edge_count;
    int rows[MAX_ENTRIES], cols[MAX_ENTRIES]; /* the edges, and then the vertices */
    int64_t bell[MAX_ENTRIES + 1];
} space;

/* The entries that are left, and what the choices so far have made of their system. */
typedef struct {
    int edges, vertices;
    int dimension, room; /* the latter for more edges */
    double score;
    uint8_t entries[MAX_ENTRIES];
    double b[MAX_ENTRIES];
    double m[MAX_ENTRIES][MAX_ENTRIES];
} level;

/* A partition of e edges and one mark for "dropped" is a colouring of some of them. */
static int64_t models_with(const space *s, int edges, int vertices) {
    return s->coloured ? s->bell[edges + 1] * s->bell[vertices] : (int64_t)1 << edges;
}

/* A choice is the mask of the class among the entries left, whose lowest bit is set; 0 is a drop.
 */
static unsigned first_choice(int edges) {
    return edges > 0 ? 0 : 1;
}

static unsigned next_choice(unsigned choice) {
    return (choice + 1) | 1;
}

static unsigned end_of_choices(const space *s, int edges, int vertices) {
    return s->coloured ? 1U << (edges > 0 ? edges : vertices) : 2;
}

static int64_t models_after(const space *s, int edges, int vertices, unsigned choice) {
    int taken = __builtin_popcount(choice | 1);
    return edges > 0 ? models_with(s, edges - taken, vertices)
                     : models_with(s, 0, vertices - taken);
}

/* Fills `next`, or returns false if the pivot is not positive. */
static inline bool eliminate(const level *l, unsigned choice, level *next) {
    int count = l->edges + l->vertices;
    double column[MAX_ENTRIES];
    int rest[MAX_ENTRIES];
    int left = 0;
    double pivot = choice ? 0 : 1;
    double b = 0;
    for (int i = 0; i < count; i++) {
        double sum = 0;
        for (unsigned members = choice; members; members &= members - 1)
            sum += l->m[i][__builtin_ctz(members)];
        bool is_member = choice >> i & 1;
        pivot += is_member ? sum : 0;
        b += is_member ? l->b[i] : 0;
        column[left] = sum;
        rest[left] = i;
        left += !is_member && i > 0;
    }
    if (!(pivot > 0))
        return false;
    double inverse = 1 / pivot;
    next->edges = l->edges > 0 ? left - l->vertices : 0;
    next->vertices = left - next->edges;
    next->dimension = l->dimension + (choice != 0);
    next->room = l->room - (choice ? l->edges - next->edges : 0);
    next->score = l->score - b * b * inverse / 2;
    for (int i = 0; i < left; i++) {
        double weight = column[i] * inverse;
        next->entries[i] = l->entries[rest[i]];
        next->b[i] = l->b[rest[i]] - weight * b;
        for (int j = 0; j <= i; j++)
            next->m[j][i] = next->m[i][j] = l->m[rest[i]][rest[j]] - weight * column[j];
    }
    return true;
}

typedef struct {
    sme_context *context;
    const space *space;
    sme_shortlist *list;
    int64_t index; /* of the next model */
    sme_status status;
} walk;

static bool obeys_rules(const space *s, const level *l, unsigned choice) {
    const sme_rules *rules = &s->base.rules;
    if (choice == 0)
        return !sme_pairs_has(rules->kept, s->rows[l->entries[0]], s->cols[l->entries[0]]);
    for (unsigned members = choice; members; members &= members - 1) {
        int entry = l->entries[__builtin_ctz(members)];
        if (sme_pairs_has(rules->forbidden, s->rows[entry], s->cols[entry]))
            return false;
    }
    return __builtin_popcount(choice) <= l->room;
}

/* NOLINTNEXTLINE(misc-no-recursion): each level takes an entry, and there are 28 at most. */
static void follow(walk *w, const level *l, unsigned choice) {
    level next;
    bool allowed = l->edges == 0 || obeys_rules(w->space, l, choice);
    if (!allowed || !eliminate(l, choice, &next)) {
        int64_t skipped = models_after(w->space, l->edges, l->vertices, choice);
        sme_decline(w->list, w->index, allowed ? skipped : 0);
        w->index += skipped;
        return;
    }
    if (next.edges + next.vertices == 0) {
        sme_offer(w->list, w->index++, next.dimension, next.score);
        return;
    }
    if (next.edges == POLLED_EDGES)
        w->status = sme_poll(w->context);
    unsigned end = end_of_choices(w->space, next.edges, next.vertices);
    for (choice = first_choice(next.edges); choice < end && w->status == SME_OK;
         choice = next_choice(choice))
        follow(w, &next, choice);
}

typedef struct {
    const space *space;
    sme_shortlist *list;
    level root;
    _Atomic int64_t done;
} enumeration;

/* A task for each of the first choices. */
static sme_status walk_branch(sme_context *context, void *argument, size_t branch, size_t end) {
    (void)end;
    enumeration *job = argument;
    const level *root = &job->root;
    walk w = {context, job->space, job->list, 0, SME_OK};
    unsigned choice = first_choice(root->edges);
    for (; branch > 0; branch--, choice = next_choice(choice))
        w.index += models_after(job->space, root->edges, root->vertices, choice);
    int64_t first = w.index;
    follow(&w, root, choice);
    int64_t done = atomic_fetch_add(&job->done, w.index - first) + w.index - first;
    return w.status == SME_OK
               ? sme_report(context, "screening", (double)done / (double)job->space->base.count)
               : w.status;
}

/* tr(e W f) for single entries e and f: column v of one meets column v of the other. */
static double couple(const space *s, const double *w, int e, int f) {
    const int ends[2][2] = {{s->rows[e], s->cols[e]}, {s->rows[f], s->cols[f]}};
    double sum = 0;
    for (int i = 0; i < (e < s->edge_count ? 2 : 1); i++)
        for (int j = 0; j < (f < s->edge_count ? 2 : 1); j++)
            sum += ends[0][i] == ends[1][j] ? w[ends[0][1 - i] * s->p + ends[1][1 - j]] : 0;
    return sum;
}

/* In a graph each vertex is its own class, so those are eliminated at once. They do not meet. */
static bool fill_root(const space *s, const double *w, level *root) {
    int count = s->edge_count + s->p;
    *root = (level){.edges = s->edge_count, .vertices = s->p, .room = s->base.rules.max_edges};
    for (int e = 0; e < count; e++) {
        root->entries[e] = (uint8_t)e;
        root->b[e] = e >= s->edge_count;
        for (int f = 0; f < count; f++)
            root->m[e][f] = couple(s, w, e, f) * (e == f ? 1 - SME_SINGULAR : 1);
    }
    for (int v = count - 1; !s->coloured && s->edge_count > 0 && v >= s->edge_count; v--) {
        if (!(root->m[v][v] > 0))
            return false;
        root->vertices--;
        root->dimension++;
        root->score -= 1 / (2 * root->m[v][v]);
        for (int e = 0; e < s->edge_count; e++) {
            root->b[e] -= root->m[e][v] / root->m[v][v];
            for (int f = 0; f < s->edge_count; f++)
                root->m[e][f] -= root->m[e][v] * root->m[f][v] / root->m[v][v];
        }
    }
    return true;
}

static sme_status price(sme_context *context, const sme_candidates *candidates,
                        const sme_covariance *covariance, unsigned flags, sme_shortlist *list) {
    enumeration job = {.space = (const space *)candidates, .list = list};
    double w[SME_MAX_GRAPH_VERTICES * SME_MAX_GRAPH_VERTICES];
    sme_problem problem;
    sme_status status = sme_problem_open(context, covariance, candidates->example, flags, &problem);
    if (status == SME_OK)
        status =
            sme_sample_block(context, &problem.sample, job.space->p, problem.sample.vertices, w);
    sme_arena_close(&problem.arena);
    if (status != SME_OK || !fill_root(job.space, w, &job.root)) {
        sme_decline(list, 0, candidates->count);
        return sme_excuse_no_estimate(status);
    }
    size_t branches =
        end_of_choices(job.space, job.root.edges, job.root.vertices) / 2 + (job.root.edges > 0);
    return sme_parallel_steps(context, branches, 1, walk_branch, &job);
}

/* Replays the choices that lead to a model, and labels each class by its first entry. */
static void find_labels(const space *s, int64_t index, int *labels) {
    int left[MAX_ENTRIES] = {0};
    int count = s->edge_count + s->p;
    for (int e = 0; e < count; e++)
        left[e] = e;
    for (int edges = s->edge_count; count > 0;) {
        unsigned choice = first_choice(edges);
        for (; index >= models_after(s, edges, count - edges, choice); choice = next_choice(choice))
            index -= models_after(s, edges, count - edges, choice);
        int label = choice ? left[0] : SME_DROPPED;
        int kept = 0;
        for (int i = 0; i < count; i++) {
            if ((choice | 1) >> i & 1)
                labels[left[i]] = label;
            else
                left[kept++] = left[i];
        }
        edges -= edges > 0 ? count - kept : 0;
        count = kept;
    }
}

static sme_status make(sme_context *context, const sme_candidates *candidates, int64_t index,
                       sme_model **out) {
    const space *s = (const space *)candidates;
    int labels[MAX_ENTRIES] = {0};
    find_labels(s, index, labels);
    sme_builder *builder;
    sme_status status = sme_builder_new(context, s->p, candidates->example->variables, &builder);
    for (int e = 0; e < s->edge_count && status == SME_OK; e++)
        status = sme_builder_add_edge(context, builder, s->rows[e], s->cols[e]);
    for (int e = 0; e < s->edge_count + s->p && status == SME_OK; e++)
        builder->entries[e < s->edge_count ? s->p + e : e - s->edge_count].group = labels[e];
    return sme_finish_labelled(context, builder, status, out);
}

/* Bell's triangle. */
static void count_partitions(int most, int64_t *bell) {
    int64_t row[MAX_ENTRIES + 1] = {1};
    bell[0] = 1;
    for (int n = 1; n <= most; n++) {
        bell[n] = row[0];
        row[n] = row[0];
        for (int k = n - 1; k >= 0; k--)
            row[k] += row[k + 1];
    }
}

sme_status sme_candidates_from_space(sme_context *context, const sme_model *model, sme_space kind,
                                     sme_candidates **out) {
    *out = NULL;
    bool coloured = kind == SME_COLOURED_GRAPHS;
    if ((!coloured && kind != SME_GRAPHS) ||
        model->p > (coloured ? SME_MAX_COLOURED_VERTICES : SME_MAX_GRAPH_VERTICES))
        return sme_fail(context, SME_INVALID_ARGUMENT, "That space cannot be enumerated.");
    space *s = sme_candidates_new(context, sizeof *s, model);
    if (!s)
        return SME_OUT_OF_MEMORY;
    s->coloured = coloured;
    s->p = model->p;
    for (int a = 0; a < s->p; a++)
        for (int b = a + 1; b < s->p; b++) {
            s->rows[s->edge_count] = a;
            s->cols[s->edge_count++] = b;
        }
    for (int v = 0; v < s->p; v++)
        s->rows[s->edge_count + v] = s->cols[s->edge_count + v] = v;
    count_partitions(coloured ? s->edge_count + 2 : 0, s->bell);
    sme_candidates *c = *out = &s->base;
    c->price = price;
    c->make = make;
    c->count = models_with(s, s->edge_count, s->p);
    c->least_dimension = coloured ? 1 : s->p;
    c->most_dimension = s->edge_count + s->p;
    c->approximate = true;
    return SME_OK;
}
