#include "codec/json_strings.h"

#include "util/utf8.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum {
    HIGH_SURROGATES = 0xD800,
    LOW_SURROGATES = 0xDC00,
    SURROGATE_COUNT = 0x400, /* of each half */
    UNIT_BYTES = 6,          /* \uXXXX */
};

/* The code unit of a \uXXXX, or -1 if something else is there. */
static int32_t read_unit(const char *at) {
    if (at[0] != '\\' || at[1] != 'u')
        return -1;
    int32_t unit = 0;
    for (int i = 2; i < UNIT_BYTES; i++) {
        if (!isxdigit((unsigned char)at[i]))
            return -1;
        unit = 16 * unit + (at[i] <= '9' ? at[i] - '0' : (at[i] | 0x20) - 'a' + 10);
    }
    return unit;
}

static bool is_among(int32_t unit, int32_t surrogates) {
    return unit >= surrogates && unit < surrogates + SURROGATE_COUNT;
}

/* Moves past an escape and gives its character, or else stays and returns the fault. */
static const char *read_escape(const char **position, int32_t *point) {
    static const char letters[] = "\"\\/bfnrt";
    static const char meanings[] = "\"\\/\b\f\n\r\t";
    const char *at = *position;
    const char *letter = memchr(letters, at[1], sizeof letters - 1);
    if (letter) {
        *point = (unsigned char)meanings[letter - letters];
        *position += 2;
        return NULL;
    }
    *point = read_unit(at);
    if (*point < 0)
        return at[1] == 'u' ? "has a \\u without four hexadecimal digits after it"
                            : "has a backslash that starts no escape";
    if (*point == 0)
        return "has \\u0000 in a string"; /* every name is a C string */
    int32_t low = is_among(*point, HIGH_SURROGATES) ? read_unit(at + UNIT_BYTES) : -1;
    if (is_among(low, LOW_SURROGATES)) {
        *point = 0x10000 + (*point - HIGH_SURROGATES) * SURROGATE_COUNT + (low - LOW_SURROGATES);
        *position += UNIT_BYTES;
    } else if (is_among(*point, HIGH_SURROGATES) || is_among(*point, LOW_SURROGATES)) {
        return "has half of a surrogate pair";
    }
    *position += UNIT_BYTES;
    return NULL;
}

const char *json_check_string(const char **position, const char *end) {
    const char *at = *position + 1;
    const char *fault = NULL;
    while (!fault && (at >= end || *at != '"')) {
        int32_t point;
        if (at >= end) {
            fault = "ends inside a string";
        } else if (*at == '\\') {
            fault = read_escape(&at, &point);
        } else if ((unsigned char)*at < ' ') {
            fault = "has a control character in a string";
        } else {
            size_t length = (unsigned char)*at < 0x80 ? 1 : utf8_character_length(at, end - at);
            fault = length ? NULL : "is not UTF-8";
            at += length;
        }
    }
    *position = fault ? at : at + 1;
    return fault;
}

const char *json_skip_string(const char *quote) {
    const char *at = quote + 1;
    while (*at != '"')
        at += *at == '\\' ? 2 : 1;
    return at + 1;
}

static size_t encode_utf8(int32_t point, char out[4]) {
    static const unsigned char leads[] = {[1] = 0, [2] = 0xC0, [3] = 0xE0, [4] = 0xF0};
    size_t length = point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
    for (size_t i = length - 1; i > 0; i--, point >>= 6)
        out[i] = (char)(0x80 | (point & 0x3F));
    out[0] = (char)(leads[length] | point);
    return length;
}

size_t json_decode_string(const char *quote, char *out, size_t size) {
    size_t length = 0;
    for (const char *at = quote + 1; *at != '"' && length + 1 < size;) {
        if (*at != '\\') {
            out[length++] = *at++;
            continue;
        }
        int32_t point = 0;
        char bytes[4];
        read_escape(&at, &point);
        size_t count = encode_utf8(point, bytes);
        for (size_t i = 0; i < count && length + 1 < size; i++)
            out[length++] = bytes[i];
    }
    out[length] = '\0';
    return length;
}
