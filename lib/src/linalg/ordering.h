/* The order in which a Cholesky factorisation takes the columns, and the shape that follows. */
#ifndef SME_LINALG_ORDERING_H
#define SME_LINALG_ORDERING_H

#include "linalg/symbolic.h"

/* Columns are numbered in the new order, which is a postorder of the elimination tree. */
typedef struct {
    int *original, *column_of; /* the permutation and its inverse */
    int *start,
        *earlier; /* A(i, j) != 0 for j = earlier[k] < i, with k in [start[i], start[i + 1]) */
    int *parent;  /* in the elimination tree; -1 at a root */
    int *counts;  /* of the entries in each column of the factor, with the diagonal */
} sme_elimination;

/* Orders by approximate minimum degree. Takes its arrays from `arena`. */
sme_status sme_order_columns(sme_arena *arena, sme_pattern pattern, sme_elimination *elimination);

#endif
