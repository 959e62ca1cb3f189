#include "model/stars.h"

#include "linalg/dense.h"

static void place(sme_stars *stars, int v, int member, int entry) {
    int slot = --stars->start[v];
    stars->members[slot] = member;
    stars->entries[slot] = entry;
}

/* A counting sort from the back, which leaves the diagonal entries first. */
sme_status sme_stars_build(sme_arena *arena, const sme_model *model, sme_stars *stars) {
    int slot_count = 2 * model->entry_count - model->p;
    *stars = (sme_stars){.p = model->p,
                         .slot_count = slot_count,
                         .start = SME_ZEROS(arena, int, model->p + 1),
                         .members = SME_ARRAY(arena, int, slot_count),
                         .entries = SME_ARRAY(arena, int, slot_count)};
    if (arena->status != SME_OK)
        return arena->status;
    for (int e = model->p; e < model->entry_count; e++) {
        stars->start[model->rows[e]]++;
        stars->start[model->cols[e]]++;
    }
    for (int v = 0, end = 0; v < model->p; v++) {
        stars->largest = sme_max(stars->largest, stars->start[v] + 1);
        stars->start[v] = end += stars->start[v] + 1;
    }
    stars->start[model->p] = slot_count;
    for (int e = model->entry_count - 1; e >= model->p; e--) {
        place(stars, model->rows[e], model->cols[e], e);
        place(stars, model->cols[e], model->rows[e], e);
    }
    for (int v = 0; v < model->p; v++)
        place(stars, v, v, v);
    return SME_OK;
}
