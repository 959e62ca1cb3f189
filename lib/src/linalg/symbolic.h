/* The structure of a sparse Cholesky factor, in supernodes.
 *
 * A supernode is a run of columns N that share the rows A below them. Its panel is the dense
 * (width + height) x width matrix [X_NN; X_AN]. A factor, a selected inverse and a Hessian product
 * all have this layout, and all are one pass over the tree of supernodes. */
#ifndef SME_LINALG_SYMBOLIC_H
#define SME_LINALG_SYMBOLIC_H

#include "core/arena.h"
#include "linalg/dense.h"

/* The places (rows[e], cols[e]) of a symmetric matrix, in either triangle. They may repeat. */
typedef struct {
    int order;
    size_t count;
    const int *rows, *cols;
} sme_pattern;

/* Rows [begin, end) of the source's A are columns of the target. Its rows from `begin` on are at
 * `positions` in the target's panel. */
typedef struct {
    int source, target;
    int begin, end;
    int *positions;
} sme_link;

typedef struct {
    int first, width, height;
    int parent;   /* -1 at a root */
    int *rows;    /* A, increasing */
    size_t panel; /* where the panel starts, in an array of panel_size values */
    int outgoing; /* links [outgoing, next node's outgoing) have this source */
    int incoming; /* likewise in `by_target` */
} sme_supernode;

/* Nodes [begin, end), which one thread visits in turn. */
typedef struct {
    int begin, end;
    size_t largest_panel, largest_square; /* the latter is the largest height^2 */
} sme_branch;

typedef struct {
    sme_arena arena;
    int order, node_count, stage_count;
    size_t panel_size, entry_count;
    size_t largest_square;
    double work;          /* about the multiplications of one factorisation */
    int *original;        /* the original index of each column */
    size_t *slots;        /* where each place of the pattern is in the panels */
    sme_supernode *nodes; /* children before parents, and a sentinel */
    sme_link *links;
    int *by_target;
    sme_branch *branches;
    int *stages; /* branches [stages[s], stages[s + 1]) are independent, given earlier stages */
} sme_symbolic;

/* Orders by approximate minimum degree. Refuses before the large arrays are made if `copies` arrays
 * of panels would pass the memory limit. The result can be closed even after a failure. */
sme_status sme_symbolic_analyse(sme_context *context, sme_pattern pattern, int copies,
                                sme_symbolic *symbolic);
void sme_symbolic_close(sme_symbolic *symbolic);

static inline sme_matrix sme_panel(const sme_supernode *node, double *panels) {
    return sme_matrix_of(panels + node->panel, node->width + node->height, node->width);
}

static inline sme_matrix sme_panel_top(sme_matrix panel) {
    return sme_part(panel, 0, 0, panel.cols, panel.cols);
}

static inline sme_matrix sme_panel_below(sme_matrix panel) {
    return sme_part(panel, panel.cols, 0, panel.rows - panel.cols, panel.cols);
}

#endif
