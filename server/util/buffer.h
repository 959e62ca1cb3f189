/* Bytes that grow. A failed allocation sticks, so a writer checks once at the end. A zeroed buffer
 * is empty, and the data of one that has been appended to ends in a NUL. Growth counts
 * against --memory-mb wherever a meter runs: see meter.h. */
#ifndef SMED_UTIL_BUFFER_H
#define SMED_UTIL_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    char *data;
    size_t length, capacity;
    bool failed;
    uint32_t meter_tag;
} buffer;

bool buffer_grow(buffer *self, size_t extra);
void buffer_free(buffer *self);

/* Returns room for `extra` more bytes, or NULL. Then buffer_advance says how many were written. */
static inline char *buffer_reserve(buffer *self, size_t extra) {
    bool has_room = self->capacity - self->length > extra || buffer_grow(self, extra);
    return has_room ? self->data + self->length : NULL;
}

static inline void buffer_advance(buffer *self, size_t written) {
    self->length += written;
    self->data[self->length] = '\0';
}

static inline void buffer_append(buffer *self, const void *bytes, size_t length) {
    char *room = buffer_reserve(self, length);
    if (!room)
        return;
    if (length > 0)
        memcpy(room, bytes, length);
    buffer_advance(self, length);
}

static inline void buffer_append_text(buffer *self, const char *text) {
    buffer_append(self, text, strlen(text));
}

#endif
