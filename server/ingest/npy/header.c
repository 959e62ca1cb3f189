#include "ingest/npy/header.h"

#include "util/names.h"

#include <stdlib.h>

enum {
    MAX_HEADER_BYTES = 10000, /* as in NumPy */
    VERSION_AT = 6,
    LENGTH_AT = 8,
};

static bool fail_damaged(problem *error) {
    return fail(error, INVALID_DATA, "The .npy header is damaged. Write the file with numpy.save.");
}

/* The header is a Python dictionary. Returns where a key's value starts, or an empty string. */
static const char *find_value(const char *text, const char *key) {
    const char *at = strstr(text, key);
    if (!at || (at[strlen(key)] != '\'' && at[strlen(key)] != '"'))
        return "";
    at += strlen(key) + 1;
    return at + strspn(at, " :");
}

static bool read_type(const char *at, npy_header *header, problem *error) {
    if (!*at)
        return fail_damaged(error);
    if (strlen(at) >= 5 && at[4] == at[0] && strchr("<>|", at[1]) && strchr("1248", at[3])) {
        *header = (npy_header){.kind = at[2], .size = at[3] - '0', .big_endian = at[1] == '>'};
        bool is_real = at[2] == 'i' || at[2] == 'u' || (at[2] == 'f' && header->size >= 4);
        if (is_real && (at[1] != '|' || header->size == 1))
            return true;
    }
    return fail(error, INVALID_DATA,
                "The array's type is %.*s. Convert it to float32, float64 or an integer type, as "
                "with x.astype(float).",
                *at == '[' ? 1 : (int)strcspn(at, ",}"), at);
}

static bool read_shape(const char *at, npy_header *header, problem *error) {
    int64_t sizes[2] = {0};
    int count = 0;
    if (*at++ != '(')
        return fail_damaged(error);
    for (char *end; *at >= '0' && *at <= '9'; at = end + strspn(end, "L, "))
        sizes[count++ % 2] = strtoll(at, &end, 10);
    if (*at != ')')
        return fail_damaged(error);
    if (count != 2)
        return fail(error, INVALID_DATA,
                    "The array has %d dimension%s. It needs two: n rows by p variables.", count,
                    count == 1 ? "" : "s");
    header->n = sizes[0];
    header->p = sizes[1];
    if (header->n == 0 || header->p == 0)
        return fail(error, INVALID_DATA, "The array is empty.");
    return names_check_count(header->p, error) &&
           (header->n <= INT64_MAX / 16 / header->p || fail_damaged(error));
}

bool read_npy_header(input *in, npy_header *header, problem *error) {
    const unsigned char *bytes = (const unsigned char *)in->at;
    if (input_available(in) < LENGTH_AT + 4)
        return fail_damaged(error);
    int version = bytes[VERSION_AT];
    if (version < 1 || version > 3)
        return fail(error, INVALID_DATA, "The .npy file has version %d, and 1 to 3 are read.",
                    version);
    size_t length = 0;
    size_t length_bytes = version == 1 ? 2 : 4;
    for (size_t i = 0; i < length_bytes; i++)
        length |= (size_t)bytes[LENGTH_AT + i] << 8 * i;
    in->at += LENGTH_AT + length_bytes;
    if (length > MAX_HEADER_BYTES)
        return fail_damaged(error);
    if (!input_want(in, length, error))
        return false;
    if (input_available(in) < length)
        return fail_damaged(error);

    char text[MAX_HEADER_BYTES + 1];
    memcpy(text, in->at, length);
    text[length] = '\0';
    in->at += length;
    const char *order = find_value(text, "fortran_order");
    if (!read_type(find_value(text, "descr"), header, error))
        return false;
    header->fortran_order = strncmp(order, "True", 4) == 0;
    if (!header->fortran_order && strncmp(order, "False", 5) != 0)
        return fail_damaged(error);
    return read_shape(find_value(text, "shape"), header, error);
}
