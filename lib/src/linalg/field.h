/* Exact arithmetic modulo the prime 2^61 - 1. */
#ifndef SME_LINALG_FIELD_H
#define SME_LINALG_FIELD_H

#include "core/context.h"

#include <stdint.h>

#define SME_PRIME (((uint64_t)1 << 61) - 1)

/* Of any 128 bits: 2^61 is 1. */
static inline uint64_t sme_reduce(unsigned __int128 x) {
    uint64_t sum =
        (uint64_t)(x & SME_PRIME) + (uint64_t)(x >> 61 & SME_PRIME) + (uint64_t)(x >> 122);
    sum = (sum & SME_PRIME) + (sum >> 61);
    return sum >= SME_PRIME ? sum - SME_PRIME : sum;
}

/* a b + c */
static inline uint64_t sme_field_fma(uint64_t a, uint64_t b, uint64_t c) {
    return sme_reduce((unsigned __int128)a * b + c);
}

/* A finite double is a fraction whose denominator is a power of 2. */
uint64_t sme_field_of(double value);

/* Whether every leading minor of a symmetric matrix is nonzero. Row i has its first i + 1 entries
 * at i * order, and is overwritten. */
sme_status sme_field_factor(sme_context *context, int order, uint64_t *matrix, bool *nonsingular);

#endif
