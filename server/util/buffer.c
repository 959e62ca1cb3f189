#include "util/buffer.h"

#include <stdlib.h>

bool buffer_grow(buffer *self, size_t extra) {
    size_t capacity = self->length + extra + 1;
    if (capacity < 2 * self->capacity + 256)
        capacity = 2 * self->capacity + 256;
    char *data = self->failed ? NULL : realloc(self->data, capacity);
    if (!data) {
        self->failed = true;
        return false;
    }
    self->data = data;
    self->capacity = capacity;
    return true;
}

void buffer_free(buffer *self) {
    free(self->data);
    *self = (buffer){0};
}
