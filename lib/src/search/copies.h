/* A variable and its near copy leave each other no variance, so neither could be regressed on
 * anything more, and they would share the edges of one variable between them. A search therefore
 * sets each copy aside, and joins it to its original alone at the end. */
#ifndef SME_SEARCH_COPIES_H
#define SME_SEARCH_COPIES_H

#include "search/run.h"

typedef struct {
    int *originals; /* of each vertex that is set aside, or -1; NULL if none is */
    bool *aside;
    sme_rules rules; /* the run's own, to be put back */
} sme_copies;

/* Forbids every edge of each vertex that has none yet and is a near copy of an earlier one. It
 * keeps room under the limit on edges for joining them. */
sme_status sme_set_copies_aside(sme_arena *arena, sme_run *run, sme_copies *copies);

/* Call it before the arena is closed, with the search's status, which it returns unless it fails
 * itself. An exact copy gets no edge, since that would have no estimate. */
sme_status sme_join_copies(sme_context *context, sme_run *run, const sme_copies *copies,
                           sme_status status);

#endif
