#include "util/id.h"

#include <stdio.h>
#include <sys/random.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

bool make_id(const char *prefix, char out[ID_SIZE], problem *error) {
    static const char alphabet[] = "0123456789abcdefghjkmnpqrstvwxyz";
    unsigned char random[20];
    if (getrandom(random, sizeof random, 0) != sizeof random)
        return fail_system(error, "draw a random id");
    char digits[sizeof random + 1] = "";
    for (size_t i = 0; i < sizeof random; i++)
        digits[i] = alphabet[random[i] % 32];
    snprintf(out, ID_SIZE, "%s_%s", prefix, digits);
    return true;
}

static uint64_t seed;

/* A secret seed keeps a table from being flooded with names that collide. */
__attribute__((constructor)) static void choose_seed(void) {
    if (getrandom(&seed, sizeof seed, 0) != sizeof seed)
        seed = (uintptr_t)&seed;
}

uint64_t hash_text(const char *text, size_t length) {
    return XXH3_64bits_withSeed(text, length, seed);
}

int64_t extend_fingerprint(int64_t fingerprint, const void *bytes, size_t length) {
    return (int64_t)XXH3_64bits_withSeed(bytes, length, (uint64_t)fingerprint);
}
