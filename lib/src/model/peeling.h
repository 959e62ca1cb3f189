/* The SME is not unique just when some K != 0 in the model has KX = 0, for the data X.
 *
 * Where X is independent on those members of a star whose entries may still be nonzero in such a K,
 * the entries are all zero. That shrinks the neighbours' stars, zeroes the rest of their classes,
 * and so on. What outlasts this is the core. */
#ifndef SME_MODEL_PEELING_H
#define SME_MODEL_PEELING_H

#include "model/stars.h"

#include <stdint.h>

typedef struct {
    const sme_model *model;
    const sme_stars *stars;
    int64_t rank; /* of X: no more members than this are independent */
    /* Sets `independent` if they are. If it is NULL, X is generic, and they always are. */
    sme_status (*test)(sme_context *, const void *user, int size, const int *members,
                       bool *independent);
    const void *user;
    bool *
        cleared; /* one a vertex, to be overwritten: those known to be independent on their stars */
} sme_peeling;

typedef struct {
    int order;       /* the parameters that may be nonzero */
    int *unknown_of; /* each parameter's place among those, or -1 */
} sme_core;

/* Takes its arrays from `arena`. */
sme_status sme_peel(sme_arena *arena, sme_peeling how, sme_core *core);

#endif
