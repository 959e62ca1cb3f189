#include "codec/number.h"
#include "codec/powers.h"

#include <endian.h>
#include <stdlib.h>

enum {
    MAX_DIGITS = 19 /* that always fit 64 bits */
};

static inline bool is_digit(char c) {
    return (unsigned char)(c - '0') < 10;
}

static inline const char *read_digits(const char *at, uint64_t *value) {
    for (; is_digit(*at); at++)
        *value = *value * 10 + (uint64_t)(*at - '0');
    return at;
}

/* Eight digit values, the first in the low byte, joined in pairs, then fours, then all. */
static inline uint64_t join_digits(uint64_t x) {
    x = (x * 10 + (x >> 8)) & 0x00FF00FF00FF00FFU;
    x = (x * 100 + (x >> 16)) & 0x0000FFFF0000FFFFU;
    return (x * 10000 + (x >> 32)) & 0xFFFFFFFFU;
}

/* Eight bytes at a time, since a branch on each digit would mostly be mispredicted at the last. */
static inline const char *read_many_digits(const char *at, const char *limit, uint64_t *value) {
    static const uint64_t tens[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000};
    for (; limit - at >= 8; at += 8) {
        uint64_t x;
        memcpy(&x, at, sizeof x);
        x = le64toh(x) ^ 0x3030303030303030U;
        uint64_t others = (x | (x + 0x7676767676767676U)) & 0x8080808080808080U; /* bytes > 9 */
        if (others) {
            int count = __builtin_ctzll(others) / 8;
            *value = *value * tens[count] + join_digits(x << (56 - 8 * count) << 8);
            return at + count;
        }
        *value = *value * 100000000 + join_digits(x);
    }
    return read_digits(at, value);
}

static inline const char *read_exponent(const char *at, int64_t *exponent) {
    if ((*at | 0x20) != 'e')
        return at;
    const char *digit = at + 1 + (at[1] == '-' || at[1] == '+');
    if (!is_digit(*digit))
        return at;
    int64_t size = 0;
    for (; is_digit(*digit); digit++)
        size = size < 1000000000 ? size * 10 + (*digit - '0') : size;
    *exponent += at[1] == '-' ? -size : size;
    return digit;
}

static ptrdiff_t count_leading_zeros(const char *at) {
    ptrdiff_t count = 0;
    for (; *at == '0' || *at == '.'; at++)
        count += *at == '0';
    return count;
}

const char *parse_number(const char *text, const char *limit, double *out) {
    uint64_t negative = *text == '-';
    const char *first = text + (negative | (*text == '+'));
    uint64_t digits = 0;
    const char *at = read_digits(first, &digits);
    ptrdiff_t count = at - first;
    int64_t exponent = 0;
    if (*at == '.') {
        const char *fraction = at + 1;
        at = read_many_digits(fraction, limit, &digits);
        exponent = fraction - at;
        count -= exponent;
    }
    if (count == 0)
        return NULL;
    at = read_exponent(at, &exponent);

    double size = 0;
    bool overflowed = count > MAX_DIGITS && count - count_leading_zeros(first) > MAX_DIGITS;
    if (overflowed || (digits != 0 && !decimal_to_double(digits, exponent, &size)))
        size = strtod(first, NULL);
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    bits |= negative << 63;
    memcpy(out, &bits, sizeof bits);
    return at;
}
