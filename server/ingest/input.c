#include "ingest/input.h"

#include "bounds.h"
#include "ingest/buffer_size.h"

enum {
    READ_BYTES = BUFFER_SIZE(256 * 1024) /* to be parsed while it is in the processor's cache */
};

bool input_more(input *in, problem *error) {
    size_t unread = input_available(in);
    if (in->ended)
        return true;
    if (unread > MAX_LINE_BYTES)
        return fail(error, TOO_LARGE, "A line or a value is longer than the limit of %d MiB.",
                    MAX_LINE_BYTES / MEBIBYTE);
    if (unread > 0 && in->at != in->window.data)
        memmove(in->window.data, in->at, unread);
    in->window.length = unread;
    char *room = buffer_reserve(&in->window, READ_BYTES);
    size_t length = 0;
    bool ok = room ? in->read(in->source, room, READ_BYTES, &length, error) : fail_memory(error);
    if (in->window.data)
        buffer_advance(&in->window, ok ? length : 0);
    in->at = in->window.data;
    in->end = in->at ? in->at + in->window.length : NULL;
    in->ended = ok && length == 0;
    return ok;
}

bool input_want(input *in, size_t length, problem *error) {
    while (input_available(in) < length && !in->ended)
        if (!input_more(in, error))
            return false;
    return true;
}

bool input_read(void *source, char *out, size_t capacity, size_t *length, problem *error) {
    input *in = source;
    *length = input_available(in) < capacity ? input_available(in) : capacity;
    if (*length > 0) {
        memcpy(out, in->at, *length);
        in->at += *length;
    } else if (!in->ended) {
        if (!in->read(in->source, out, capacity, length, error))
            return false;
        in->ended = *length == 0;
    }
    return true;
}

bool input_put_back(input *in, const char *bytes, size_t length, problem *error) {
    in->window.length = 0;
    buffer_append(&in->window, bytes, length);
    if (in->window.failed)
        return fail_memory(error);
    in->at = in->window.data;
    in->end = in->at + length;
    return true;
}

void input_free(input *in) {
    buffer_free(&in->window);
}
