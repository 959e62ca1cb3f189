/* Walks over JSON that json_writer wrote, in place. A stored result can pass 100 MB, and as a tree
 * it would take several times that.
 *
 * Text that is not what was expected sets `failed`, which sticks and ends every loop, so a reader
 * checks once at the end. */
#ifndef SMED_CODEC_JSON_CURSOR_H
#define SMED_CODEC_JSON_CURSOR_H

#include "util/buffer.h"

typedef struct {
    const char *at, *end; /* *end is a NUL */
    const char *key;      /* of the current member, up to its closing quote */
    bool failed;
} json_cursor;

/* At an array, or after one of its items: moves to the next item, or else past the array. The
 * caller reads or skips each item, and counts them in `index`. */
bool cursor_item(json_cursor *c, size_t index);

/* The same for the members of an object. It stops at the value. */
bool cursor_member(json_cursor *c, size_t index);
bool cursor_key_is(const json_cursor *c, const char *key);

/* Appends the text, and a NUL that counts in the buffer's length. */
void cursor_string(json_cursor *c, buffer *out);

/* NaN for any value that is not a number, such as null. */
double cursor_number(json_cursor *c);

void cursor_skip(json_cursor *c);

#endif
