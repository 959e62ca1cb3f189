#include "linalg/traversal.h"

#include "core/parallel.h"

#include <math.h>

#define LEAST_BRANCH_WORK 4e5 /* below this, waking a thread costs more than it gains */
#define BRANCHES 64           /* enough to balance any pool */
#define POLL_WORK 1e6

typedef struct {
    double *work; /* of each node's subtree */
    int *level;   /* 0 in a small subtree; above them, 1 + the highest child's */
    double cutoff;
} schedule;

static int assign_levels(const sme_symbolic *s, const schedule *plan) {
    int highest = 0;
    for (int t = 0; t < s->node_count; t++) {
        int parent = s->nodes[t].parent;
        plan->work[t] += sme_node_work(&s->nodes[t]);
        plan->level[t] += plan->work[t] > plan->cutoff;
        if (plan->level[t] > highest)
            highest = plan->level[t];
        if (parent < 0)
            continue;
        plan->work[parent] += plan->work[t];
        if (plan->level[t] > plan->level[parent])
            plan->level[parent] = plan->level[t];
    }
    return highest;
}

/* The branch that starts at node `begin`: one high node, or a run of whole small subtrees. */
static sme_branch next_branch(const sme_symbolic *s, const schedule *plan, int begin) {
    sme_branch branch = {.begin = begin, .end = begin};
    double work = 0;
    for (bool more = true; more;) {
        const sme_supernode *node = &s->nodes[branch.end++];
        size_t height = node->height;
        if ((height + node->width) * node->width > branch.largest_panel)
            branch.largest_panel = (height + node->width) * node->width;
        if (height * height > branch.largest_square)
            branch.largest_square = height * height;
        work += sme_node_work(node);
        bool subtree_ends = node->parent < 0 || plan->level[node->parent] > 0;
        more = plan->level[begin] == 0 && branch.end < s->node_count &&
               plan->level[branch.end] == 0 && !(subtree_ends && work > plan->cutoff / 2);
    }
    return branch;
}

/* A counting sort of the branches by level. */
static sme_status sort_branches(sme_symbolic *s, const schedule *plan) {
    s->stages = SME_ZEROS(&s->arena, int, s->stage_count + 2);
    if (!s->stages)
        return s->arena.status;
    int count = 0;
    for (int t = 0; t < s->node_count; t = next_branch(s, plan, t).end, count++)
        if (plan->level[t] + 1 < s->stage_count)
            s->stages[plan->level[t] + 2]++;
    for (int stage = 2; stage <= s->stage_count; stage++)
        s->stages[stage] += s->stages[stage - 1];

    s->branches = SME_ARRAY(&s->arena, sme_branch, count);
    for (int t = 0; s->branches && t < s->node_count;) {
        sme_branch branch = next_branch(s, plan, t);
        s->branches[s->stages[plan->level[t] + 1]++] = branch;
        t = branch.end;
    }
    return s->arena.status;
}

sme_status sme_schedule_branches(sme_context *context, sme_symbolic *symbolic) {
    sme_arena scratch = sme_arena_open(context);
    schedule plan = {
        .work = SME_ZEROS(&scratch, double, symbolic->node_count),
        .level = SME_ZEROS(&scratch, int, symbolic->node_count),
        .cutoff = fmax(symbolic->work / BRANCHES, LEAST_BRANCH_WORK),
    };
    sme_status status = scratch.status;
    if (status == SME_OK) {
        symbolic->stage_count = assign_levels(symbolic, &plan) + 1;
        status = sort_branches(symbolic, &plan);
    }
    sme_arena_close(&scratch);
    return status;
}

typedef struct {
    const sme_symbolic *symbolic;
    sme_tree_pass pass;
    const sme_branch *branches;
} stage;

static sme_status visit_branch(sme_context *context, void *argument, size_t index, size_t end) {
    (void)end;
    const stage *run = argument;
    const sme_tree_pass *pass = &run->pass;
    sme_branch branch = run->branches[index];
    sme_arena arena = sme_arena_open(context);
    double *scratch = SME_ARRAY(&arena, double,
                                sme_area(pass->panels, branch.largest_panel) +
                                    pass->squares * branch.largest_square);
    sme_status status = arena.status;
    double unpolled = 0;
    for (int k = 0; k < branch.end - branch.begin && status == SME_OK; k++) {
        int t = pass->direction == SME_UPWARD ? branch.begin + k : branch.end - 1 - k;
        pass->visit(context, pass->argument, t, scratch);
        unpolled += sme_node_work(&run->symbolic->nodes[t]);
        if (unpolled > POLL_WORK) {
            status = sme_poll(context);
            unpolled = 0;
        }
    }
    sme_arena_close(&arena);
    return status;
}

sme_status sme_traverse(sme_context *context, const sme_symbolic *symbolic, sme_tree_pass pass) {
    sme_status status = SME_OK;
    for (int k = 0; k < symbolic->stage_count && status == SME_OK; k++) {
        int level = pass.direction == SME_UPWARD ? k : symbolic->stage_count - 1 - k;
        const int *bounds = symbolic->stages + level;
        stage run = {symbolic, pass, symbolic->branches + bounds[0]};
        status = sme_parallel_steps(context, bounds[1] - bounds[0], 1, visit_branch, &run);
    }
    return status;
}
