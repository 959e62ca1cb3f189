/* Arrays that are freed together. A failure sticks, so a function asks for all its arrays, checks
 * `status` once, and has one exit that frees. A zeroed arena can be closed. */
#ifndef SME_CORE_ARENA_H
#define SME_CORE_ARENA_H

#include "core/context.h"

typedef struct {
    sme_context *context; /* needed only to allocate: the arena may outlive it */
    struct sme_chunk *chunks;
    double bytes;
    sme_charge charge;
    sme_status status;
} sme_arena;

static inline sme_arena sme_arena_open(sme_context *context) {
    return (sme_arena){.context = context};
}

void *sme_arena_allocate(sme_arena *arena, size_t count, size_t size, bool zeroed);
void sme_arena_close(sme_arena *arena);

/* Closes the arena and returns `status`: a function's one exit. */
static inline sme_status sme_arena_finish(sme_arena *arena, sme_status status) {
    sme_arena_close(arena);
    return status;
}

/* A count of rows * cols, which may not fit an int. */
static inline size_t sme_area(size_t rows, size_t cols) {
    return rows * cols;
}

#define SME_ARRAY(arena, type, count)                                                              \
    ((type *)sme_arena_allocate(arena, count, sizeof(type), false))
#define SME_ZEROS(arena, type, count) ((type *)sme_arena_allocate(arena, count, sizeof(type), true))

#endif
