/* The keys of --keys-file. Only their SHA-256 digests are kept, and no message quotes the file.
 *
 * One thread may reload while others look keys up: a lookup copies what it finds. */
#ifndef SMED_HTTP_KEYS_H
#define SMED_HTTP_KEYS_H

#include "util/problem.h"

enum {
    MAX_OWNER_BYTES = 127
};

typedef struct keyring keyring;

typedef struct {
    char owner[MAX_OWNER_BYTES + 1];
    bool read_only;
} identity;

/* Returns NULL on failure, and if the file has no keys. Keeps `path`. */
keyring *keyring_open(const char *path, problem *error);
void keyring_free(keyring *self);

/* On failure the old keys stay. A file without keys revokes them all. */
bool keyring_reload(keyring *self, problem *error);

/* Takes the same time whichever key matches, and however nearly. */
bool keyring_find(keyring *self, const char *key, size_t length, identity *out);

#endif
