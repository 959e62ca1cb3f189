/* SplitMix64 (Steele, Lea and Flood). Streams are numbered, so that work can be shared among
 * threads without changing what is drawn. */
#ifndef SME_CORE_RANDOM_H
#define SME_CORE_RANDOM_H

#include <math.h>
#include <stdint.h>

typedef struct {
    uint64_t state;
} sme_random;

static inline uint64_t sme_scramble(uint64_t z) {
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9U;
    z = (z ^ z >> 27) * 0x94D049BB133111EBU;
    return z ^ z >> 31;
}

static inline uint64_t sme_random_bits(sme_random *random) {
    return sme_scramble(random->state += 0x9E3779B97F4A7C15U);
}

static inline sme_random sme_random_stream(uint64_t seed, uint64_t stream) {
    return (sme_random){sme_scramble(sme_random_bits(&(sme_random){seed}) + stream)};
}

/* In [0, 1). */
static inline double sme_random_uniform(sme_random *random) {
    return (double)(sme_random_bits(random) >> 11) * 0x1p-53;
}

/* Entry i of a fixed vector in [-1, 1] that no model's structure favours. */
static inline double sme_irregular(int i) {
    return sin(1e3 * sqrt(i + 2));
}

#endif
