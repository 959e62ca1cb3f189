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

/* Over bytes in memory, which a NUL follows. */
static inline input input_of(const char *bytes, size_t length) {
    return (input){.at = bytes, .end = bytes + length, .ended = true};
}

static inline size_t input_available(const input *in) {
    return in->end - in->at;
}

/* Adds to the unread bytes, which may move, unless the input has ended. */
bool input_more(input *in, problem *error);

/* Until `length` bytes are unread, or the input has ended. */
bool input_want(input *in, size_t length, problem *error);

/* A read_fn: the unread bytes, and after them the source's, which are not copied twice. */
bool input_read(void *in, char *out, size_t capacity, size_t *length, problem *error);

/* Makes bytes unread again, when there are no others. */
bool input_put_back(input *in, const char *bytes, size_t length, problem *error);

/* `magic` is a string literal. */
#define input_starts_with(in, magic)                                                               \
    (input_available(in) >= sizeof(magic) - 1 && memcmp((in)->at, magic, sizeof(magic) - 1) == 0)

/* What is read to tell a format. */
enum {
    SNIFFED_BYTES = 512
};

static inline size_t input_sniffable(const input *in) {
    return input_available(in) < SNIFFED_BYTES ? input_available(in) : SNIFFED_BYTES;
}

void input_free(input *in);

#endif
