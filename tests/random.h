/* Seeded random numbers for tests (SplitMix64). A test sets the seed, so a failure repeats. */
#ifndef TESTS_RANDOM_H
#define TESTS_RANDOM_H

#include <math.h>
#include <stdint.h>

static inline uint64_t random_bits(uint64_t *seed) {
    uint64_t z = *seed += 0x9E3779B97F4A7C15U;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9U;
    z = (z ^ z >> 27) * 0x94D049BB133111EBU;
    return z ^ z >> 31;
}

static inline int random_below(uint64_t *seed, int bound) {
    return (int)(random_bits(seed) % (uint64_t)bound);
}

/* In (0, 1). */
static inline double random_uniform(uint64_t *seed) {
    return ((double)(random_bits(seed) >> 12) + 0.5) * 0x1p-52;
}

static inline double random_normal(uint64_t *seed) {
    double radius = sqrt(-2 * log(random_uniform(seed)));
    return radius * cos(2 * M_PI * random_uniform(seed));
}

#endif
