/* Powers of ten to 128 bits, for reading and printing doubles. */
#ifndef SMED_CODEC_POWERS_H
#define SMED_CODEC_POWERS_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef unsigned __int128 uint128;

enum {
    LARGEST_POWER = 345
};

/* The leading 128 bits of 10^q, rounded down, at [q + LARGEST_POWER]. */
extern uint128 powers_of_ten[2 * LARGEST_POWER + 1];

/* digits * 10^q is (bits + error) 2^exponent, with 0 <= error < 2 and bits >= 2^126. */
typedef struct {
    uint128 bits;
    int exponent;
} scaled_number;

static inline scaled_number scale_by_ten(uint64_t digits, int q) {
    int zeros = __builtin_clzll(digits);
    digits <<= zeros;
    uint128 power = powers_of_ten[q + LARGEST_POWER];
    int floor_log2 = (217706 * q) >> 16; /* of 10^q; exact over the table's range */
    return (scaled_number){(power >> 64) * digits + (((uint128)(uint64_t)power * digits) >> 64),
                           floor_log2 - 63 - zeros};
}

/* Rounds digits * 10^q, which is not zero, to the nearest double (Eisel and Lemire's method).
 * Returns false if 128 bits cannot tell which that is, or if it is not a normal number. */
static inline bool decimal_to_double(uint64_t digits, int64_t q, double *out) {
    if (q < -LARGEST_POWER || q > LARGEST_POWER)
        return false;
    scaled_number x = scale_by_ten(digits, (int)q);
    uint64_t high = (uint64_t)(x.bits >> 64);
    int dropped = 10 + (int)(high >> 63); /* bits of `high` below the 53 that are kept */
    uint64_t half = (uint64_t)1 << (dropped - 1);
    uint128 rest = (uint128)(high & (2 * half - 1)) << 64 | (uint64_t)x.bits;
    int biased = x.exponent + 64 + dropped + 52 + 1023;
    if (((uint128)half << 64) - rest <= 2 || biased < 1 || biased > 2045)
        return false;
    /* The significand's leading 1, and any carry out of it, add to the exponent. */
    uint64_t bits = ((uint64_t)(biased - 1) << 52) + (high >> dropped) + ((high & half) != 0);
    memcpy(out, &bits, sizeof bits);
    return true;
}

#endif
