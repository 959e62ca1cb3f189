#include "util/buffer.h"

#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    LARGE_BYTES = 32 << 20 /* from here malloc always maps fresh pages */
};

/* Faulting in a reply of 100 MiB by small pages takes as long as writing it. The hint covers the
 * whole mapping, since realloc can move only one that is not split. */
static void prefer_huge_pages(char *data, size_t bytes) {
    size_t offset = (uintptr_t)data % (size_t)getpagesize();
    madvise(data - offset, offset + bytes + 1, MADV_HUGEPAGE);
}

bool buffer_grow(buffer *self, size_t extra) {
    size_t capacity = self->length + extra + 1;
    if (capacity < 2 * self->capacity + 256)
        capacity = 2 * self->capacity + 256;
    char *data = self->failed ? NULL : realloc(self->data, capacity);
    if (!data) {
        self->failed = true;
        return false;
    }
    if (capacity >= LARGE_BYTES)
        prefer_huge_pages(data, capacity);
    self->data = data;
    self->capacity = capacity;
    return true;
}

void buffer_free(buffer *self) {
    free(self->data);
    *self = (buffer){0};
}
