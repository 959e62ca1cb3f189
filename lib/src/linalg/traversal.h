/* Parallel passes over the tree of supernodes.
 *
 * A visit writes only its own node's panels, and reads those of its descendants (going up) or of
 * its ancestors (going down). So disjoint subtrees need no locks, and sums have a fixed order. */
#ifndef SME_LINALG_TRAVERSAL_H
#define SME_LINALG_TRAVERSAL_H

#include "linalg/symbolic.h"

typedef struct {
    enum {
        SME_UPWARD,
        SME_DOWNWARD
    } direction;
    int panels, squares; /* the visit's scratch, in panels and in height x height matrices */
    void (*visit)(const sme_context *context, void *argument, int node, double *scratch);
    void *argument;
} sme_tree_pass;

sme_status sme_traverse(sme_context *context, const sme_symbolic *symbolic, sme_tree_pass pass);

/* Fills in the branches and stages: small subtrees first, then the nodes above them by level. */
sme_status sme_schedule_branches(sme_context *context, sme_symbolic *symbolic);

static inline double sme_node_work(const sme_supernode *node) {
    const double overhead = 500;
    double width = node->width;
    double height = node->height;
    return overhead + width * (width * width / 6 + width * height / 2 + height * height / 2);
}

/* Subtracts a source's update, rows from link->begin by the link's columns, from the target. */
static inline void sme_subtract_update(const sme_link *link, sme_matrix update, sme_matrix target) {
    const int *positions = link->positions;
    for (int c = 0; c < update.cols; c++) {
        double *restrict to = sme_at(target, 0, positions[c]);
        const double *restrict from = sme_at(update, 0, c);
        for (int r = c; r < update.rows; r++)
            to[positions[r]] -= from[r];
    }
}

#endif
