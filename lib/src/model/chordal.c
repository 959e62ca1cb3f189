#include "model/chordal.h"

/* Stacks of vertices by their count of visited neighbours. A vertex is pushed again whenever that
 * count grows, so an element is a slot, and stale elements are skipped. */
typedef struct {
    int *top, *below;
    int highest;
    int *rank; /* 1 + the place in the order; 0 until visited */
} buckets;

static void push(buckets *b, int count, int slot) {
    b->below[slot] = b->top[count];
    b->top[count] = slot + 1;
    if (count > b->highest)
        b->highest = count;
}

static int pop_unvisited(buckets *b, const sme_stars *stars) {
    for (;;) {
        while (b->top[b->highest] == 0)
            b->highest--;
        int slot = b->top[b->highest] - 1;
        b->top[b->highest] = b->below[slot];
        if (b->rank[stars->members[slot]] == 0)
            return stars->members[slot];
    }
}

static void search(const sme_stars *stars, buckets *b, sme_ordering *o) {
    for (int v = stars->p - 1; v >= 0; v--)
        push(b, 0, stars->start[v]);
    for (int k = 0; k < stars->p; k++) {
        int v = o->order[k] = pop_unvisited(b, stars);
        b->rank[v] = k + 1;
        int *earlier = o->earlier + stars->start[v];
        for (int slot = stars->start[v] + 1; slot < stars->start[v + 1]; slot++) {
            int w = stars->members[slot];
            if (b->rank[w])
                *earlier++ = slot;
            else
                push(b, ++o->earlier_count[w], slot);
        }
    }
}

/* It is enough that each vertex's latest earlier neighbour, its follower, is joined to its other
 * earlier neighbours. Going backwards, w checks that for the vertices of which it is one. */
static bool is_perfect(const sme_stars *stars, const sme_ordering *o, const int *rank,
                       int *follower, int *joined_to) {
    for (int k = stars->p - 1; k >= 0; k--) {
        int w = o->order[k];
        follower[w] = w;
        for (int slot = stars->start[w]; slot < stars->start[w + 1]; slot++) {
            int v = stars->members[slot];
            joined_to[v] = w;
            if (rank[v] > rank[w] && follower[v] == v)
                follower[v] = w;
        }
        for (int slot = stars->start[w] + 1; slot < stars->start[w + 1]; slot++) {
            int v = stars->members[slot];
            if (rank[v] > rank[w] && joined_to[follower[v]] != w)
                return false;
        }
    }
    return true;
}

sme_status sme_order_by_cardinality(sme_arena *arena, const sme_stars *stars,
                                    sme_ordering *ordering) {
    *ordering = (sme_ordering){.order = SME_ARRAY(arena, int, stars->p),
                               .earlier_count = SME_ZEROS(arena, int, stars->p),
                               .earlier = SME_ARRAY(arena, int, stars->slot_count)};
    buckets b = {.top = SME_ZEROS(arena, int, stars->p),
                 .below = SME_ARRAY(arena, int, stars->slot_count),
                 .rank = SME_ZEROS(arena, int, stars->p)};
    int *follower = SME_ARRAY(arena, int, stars->p);
    int *joined_to = SME_ZEROS(arena, int, stars->p);
    if (arena->status != SME_OK)
        return arena->status;
    search(stars, &b, ordering);
    ordering->perfect = is_perfect(stars, ordering, b.rank, follower, joined_to);
    return SME_OK;
}
