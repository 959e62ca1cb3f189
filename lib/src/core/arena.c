#include "core/arena.h"

#include <stdint.h>
#include <stdlib.h>

struct sme_chunk {
    struct sme_chunk *next;
    max_align_t data[];
};

void *sme_arena_allocate(sme_arena *arena, size_t count, size_t size, bool zeroed) {
    arena->bytes += (double)count * (double)size;
    if (arena->status == SME_OK)
        arena->status = sme_require_memory(arena->context, arena->bytes, "The computation");
    if (arena->status != SME_OK)
        return NULL;

    struct sme_chunk *chunk = NULL;
    if (count < SIZE_MAX / 2 / size) {
        size_t bytes = sizeof *chunk + count * size;
        chunk = zeroed ? calloc(1, bytes) : malloc(bytes);
    }
    if (!chunk) {
        arena->status = sme_fail(arena->context, SME_OUT_OF_MEMORY,
                                 "The system could not provide %.0f bytes of memory.",
                                 (double)count * (double)size);
        return NULL;
    }
    chunk->next = arena->chunks;
    arena->chunks = chunk;
    return chunk->data;
}

void sme_arena_close(sme_arena *arena) {
    /* The arena itself may live in one of its chunks. */
    struct sme_chunk *chunk = arena->chunks;
    *arena = sme_arena_open(arena->context);
    while (chunk) {
        struct sme_chunk *next = chunk->next;
        free(chunk);
        chunk = next;
    }
}
