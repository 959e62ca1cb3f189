/* The columns of K. Star v is vertex v followed by its neighbours, in slots [start[v], start[v +
 * 1]). A diagonal entry has one slot and an edge has two. */
#ifndef SME_MODEL_STARS_H
#define SME_MODEL_STARS_H

#include "model/model.h"

typedef struct {
    int p, slot_count;
    int largest; /* the size of a star */
    int *start;
    int *members; /* the vertex in each slot */
    int *entries; /* the entry in each slot */
} sme_stars;

/* Takes its arrays from `arena`, and returns that arena's status. */
sme_status sme_stars_build(sme_arena *arena, const sme_model *model, sme_stars *stars);

static inline int sme_star_size(const sme_stars *stars, int v) {
    return stars->start[v + 1] - stars->start[v];
}

#endif
