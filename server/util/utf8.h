#ifndef SMED_UTIL_UTF8_H
#define SMED_UTIL_UTF8_H

#include <stdbool.h>
#include <stddef.h>

/* The length of the character that starts `text`, or 0 if the bytes are not UTF-8 (RFC 3629). */
size_t utf8_character_length(const char *text, size_t available);

/* Whether the bytes are UTF-8 with no NUL. */
bool is_text(const char *text, size_t length);

/* The length of the byte order mark that starts `text`: 3 or 0. */
size_t utf8_mark_length(const char *text, size_t length);

#endif
