#include "core/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

struct sme_chunk {
    struct sme_chunk *next;
    max_align_t data[];
};

/* A large array comes fresh from the system, and faulting it in by small pages can take longer than
 * the work that is then done on it. So it is given room to start at a huge page. */
enum {
    HUGE_PAGE = 2 << 20,
    LARGE_ARRAY = HUGE_PAGE * 3 / 2
};

static void *place_on_huge_pages(void *room, size_t bytes) {
    char *start = (char *)room + -(uintptr_t)room % HUGE_PAGE;
    madvise(start, (bytes + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE); /* a hint */
    return start;
}

void *sme_arena_allocate(sme_arena *arena, size_t count, size_t size, bool zeroed) {
    arena->bytes += (double)count * (double)size;
    if (arena->status == SME_OK)
        arena->status = sme_require_memory(arena->context, arena->bytes, "The computation");
    if (arena->status != SME_OK)
        return NULL;

    struct sme_chunk *chunk = NULL;
    bool large = count >= LARGE_ARRAY / size;
    if (arena->bytes < (double)(SIZE_MAX / 2)) {
        arena->status = sme_charge_raise(arena->context, &arena->charge, (size_t)arena->bytes);
        if (arena->status != SME_OK)
            return NULL;
        size_t bytes = sizeof *chunk + count * size + (large ? 2 * (size_t)HUGE_PAGE : 0);
        chunk = zeroed ? calloc(1, bytes) : malloc(bytes);
    }
    if (!chunk) {
        if (!arena->chunks) /* an arena that holds nothing need not be closed */
            sme_charge_drop(&arena->charge);
        arena->status = sme_fail(arena->context, SME_OUT_OF_MEMORY,
                                 "The system could not provide %.0f bytes of memory.",
                                 (double)count * (double)size);
        return NULL;
    }
    chunk->next = arena->chunks;
    arena->chunks = chunk;
    return large ? place_on_huge_pages(chunk->data, count * size) : chunk->data;
}

void sme_arena_close(sme_arena *arena) {
    /* The arena itself may live in one of its chunks. */
    struct sme_chunk *chunk = arena->chunks;
    sme_charge charge = arena->charge;
    *arena = sme_arena_open(arena->context);
    while (chunk) {
        struct sme_chunk *next = chunk->next;
        free(chunk);
        chunk = next;
    }
    sme_charge_drop(&charge);
}
