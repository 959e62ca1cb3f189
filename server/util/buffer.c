#include "util/buffer.h"

#include "util/meter.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    DOUBLING_BYTES = 128 << 10,
    LARGE_BYTES = 32 << 20 /* from here malloc always maps fresh pages */
};

/* Faulting in a reply of 100 MiB by small pages takes as long as writing it. The hint covers the
 * whole mapping, since realloc can move only one that is not split. */
static void prefer_huge_pages(char *data, size_t bytes) {
    size_t offset = (uintptr_t)data % (size_t)getpagesize();
    madvise(data - offset, offset + bytes + 1, MADV_HUGEPAGE);
}

/* All of a buffer's capacity counts as memory, so a large one grows by a quarter. That costs
 * little, since realloc moves a mapping without copying it. */
bool buffer_grow(buffer *self, size_t extra) {
    size_t capacity = self->length + extra + 1;
    size_t step = self->capacity < DOUBLING_BYTES ? self->capacity + 256 : self->capacity / 4;
    if (capacity < self->capacity + step)
        capacity = self->capacity + step;
    bool may_grow = !self->failed && meter_allows(self, capacity);
    char *data = may_grow ? realloc(self->data, capacity) : NULL;
    if (!data) {
        self->failed = true;
        return false;
    }
    if (capacity >= LARGE_BYTES)
        prefer_huge_pages(data, capacity);
    meter_note(self, capacity);
    self->data = data;
    self->capacity = capacity;
    return true;
}

void buffer_free(buffer *self) {
    meter_note(self, 0);
    free(self->data);
    *self = (buffer){0};
}
