/* The edges that a search must keep, and may not add. */
#ifndef SME_SELECT_RULES_H
#define SME_SELECT_RULES_H

#include "core/arena.h"

#include <stdint.h>

/* A set of pairs of vertices, as a symmetric matrix of bits. Without bits it is empty. */
typedef struct {
    size_t p;
    uint8_t *bits;
} sme_pairs;

/* Takes its array from `arena`, whose status tells how that went. */
static inline sme_pairs sme_pairs_open(sme_arena *arena, int p) {
    return (sme_pairs){p, SME_ZEROS(arena, uint8_t, sme_area(p, p) / 8 + 1)};
}

static inline bool sme_pairs_has(sme_pairs set, int a, int b) {
    size_t at = a * set.p + b;
    return set.bits && set.bits[at / 8] >> at % 8 & 1;
}

static inline void sme_pairs_toggle(sme_pairs set, int a, int b) {
    set.bits[(a * set.p + b) / 8] ^= 1U << (a * set.p + b) % 8;
    set.bits[(b * set.p + a) / 8] ^= 1U << (b * set.p + a) % 8;
}

typedef struct {
    sme_pairs kept, forbidden;
    int max_edges;
} sme_rules;

#endif
