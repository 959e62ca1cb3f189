/* 10^q has the bits of 5^q, and 10^-q those of 2^k / 5^q for any large k. */
#include "codec/powers.h"

enum {
    LIMBS = 16 /* 5^345 has 802 bits, and a quotient must keep 128 */
};

uint128 powers_of_ten[2 * LARGEST_POWER + 1];

/* The lowest two limbs must not be the only ones in use. */
static uint128 leading_bits(const uint64_t *limbs) {
    int top = LIMBS - 1;
    while (top > 2 && limbs[top] == 0)
        top--;
    int zeros = __builtin_clzll(limbs[top]);
    uint128 bits = ((uint128)limbs[top] << 64 | limbs[top - 1]) << zeros;
    return zeros ? bits | limbs[top - 2] >> (64 - zeros) : bits;
}

static void multiply_by_five(uint64_t *limbs) {
    uint128 carry = 0;
    for (int i = 0; i < LIMBS; i++) {
        carry += (uint128)limbs[i] * 5;
        limbs[i] = (uint64_t)carry;
        carry >>= 64;
    }
}

static void divide_by_five(uint64_t *limbs) {
    uint128 rest = 0;
    for (int i = LIMBS - 1; i >= 0; i--) {
        rest = rest << 64 | limbs[i];
        limbs[i] = (uint64_t)(rest / 5);
        rest %= 5;
    }
}

__attribute__((constructor)) static void fill_powers(void) {
    uint64_t product[LIMBS] = {[2] = 1};
    uint64_t quotient[LIMBS] = {[LIMBS - 1] = (uint64_t)1 << 63};
    for (int q = 0; q <= LARGEST_POWER; q++) {
        powers_of_ten[LARGEST_POWER + q] = leading_bits(product);
        powers_of_ten[LARGEST_POWER - q] = leading_bits(quotient);
        multiply_by_five(product);
        divide_by_five(quotient);
    }
}
