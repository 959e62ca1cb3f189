/* The pieces of text that the exports share. */
#ifndef SMED_CODEC_EXPORT_TEXT_H
#define SMED_CODEC_EXPORT_TEXT_H

#include "util/buffer.h"

/* Each of `special` is written as the string at its position in `replacements`. */
typedef struct {
    const char *special;
    const char *const *replacements;
} escapes;

void append_escaped(buffer *out, const char *text, const escapes *rules);

/* A finite number, so that it reads back the same. */
void append_number(buffer *out, double value);

/* The strings before the NULL. */
void append_strings(buffer *out, const char *const *strings);
#define APPEND(out, ...) append_strings(out, (const char *const[]){__VA_ARGS__, NULL})

#endif
