/* A window on an upload's bytes, which moves on as they arrive. */
#ifndef SMED_INGEST_INPUT_H
#define SMED_INGEST_INPUT_H

#include "util/problem.h"

/* Waits for bytes and copies up to `capacity` of them. `*length` is 0 at the end. */
typedef bool (*read_fn)(void *source, char *out, size_t capacity, size_t *length, problem *error);

/* Set the first two and zero the rest. The unread bytes are [at, end), and *end is a NUL. */
typedef struct {
    read_fn read;
    void *source;
    buffer window;
    const char *at, *end;
    bool ended; /* no more will come */
} input;

static inline size_t input_available(const input *in) {
    return in->end - in->at;
}

/* Adds to the unread bytes, which may move, unless the input has ended. */
bool input_more(input *in, problem *error);

/* Until `length` bytes are unread, or the input has ended. */
bool input_want(input *in, size_t length, problem *error);

void input_free(input *in);

#endif
