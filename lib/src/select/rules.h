/* The edges that a search must keep, and may not add. */
#ifndef SME_SELECT_RULES_H
#define SME_SELECT_RULES_H

#include "core/arena.h"

#include <stdint.h>

typedef struct {
    int degree, capacity;
    int *neighbours; /* a new one goes last, and the last takes a removed one's place */
} sme_adjacency;

/* A set of pairs of vertices: a symmetric matrix of bits, or else the edges of a graph that is too
 * large for one. With neither it is empty. */
typedef struct {
    size_t p;
    uint8_t *bits;
    const sme_adjacency *vertices;
    const bool *whole; /* marks vertices whose every pair is in the set too; may be NULL */
} sme_pairs;

/* Takes its bits from `arena`, whose status tells how that went. */
static inline sme_pairs sme_pairs_open(sme_arena *arena, int p) {
    return (sme_pairs){.p = p, .bits = SME_ZEROS(arena, uint8_t, sme_area(p, p) / 8 + 1)};
}

static inline bool sme_are_adjacent(const sme_adjacency *vertices, int a, int b) {
    bool from_a = vertices[a].degree <= vertices[b].degree;
    const sme_adjacency *list = &vertices[from_a ? a : b];
    for (int k = 0; k < list->degree; k++)
        if (list->neighbours[k] == (from_a ? b : a))
            return true;
    return false;
}

static inline bool sme_pairs_has(sme_pairs set, int a, int b) {
    size_t at = a * set.p + b;
    if (set.whole && a != b && (set.whole[a] || set.whole[b]))
        return true;
    return set.bits ? set.bits[at / 8] >> at % 8 & 1
                    : set.vertices && sme_are_adjacent(set.vertices, a, b);
}

/* For a set that has bits. */
static inline void sme_pairs_toggle(sme_pairs set, int a, int b) {
    set.bits[(a * set.p + b) / 8] ^= 1U << (a * set.p + b) % 8;
    set.bits[(b * set.p + a) / 8] ^= 1U << (b * set.p + a) % 8;
}

typedef struct {
    sme_pairs kept, forbidden;
    int max_edges;
} sme_rules;

#endif
