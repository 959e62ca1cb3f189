/* The strings of a JSON text (RFC 8259, section 7), which must be followed by a NUL. */
#ifndef SMED_CODEC_JSON_STRINGS_H
#define SMED_CODEC_JSON_STRINGS_H

#include <stddef.h>

/* Moves `*position` from an opening quote to past the closing one, and returns NULL. Or else it
 * stops at a fault, and returns the words for it, which go on from "The JSON". */
const char *json_check_string(const char **position, const char *end);

/* These two take the opening quote of a string that has been checked. The first returns the byte
 * after it. The second cuts it to fit `size` with its NUL, and returns the length written. A string
 * is never longer decoded. */
const char *json_skip_string(const char *quote);
size_t json_decode_string(const char *quote, char *out, size_t size);

#endif
