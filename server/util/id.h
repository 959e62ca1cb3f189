/* Ids are 100 random bits after a prefix, so they cannot be guessed and replicas need not agree. */
#ifndef SMED_UTIL_ID_H
#define SMED_UTIL_ID_H

#include "util/problem.h"

enum {
    ID_SIZE = 32
};

bool make_id(const char *prefix, char out[ID_SIZE], problem *error);

/* For tables of ids and names. */
uint64_t hash_text(const char *text, size_t length);

/* The same in every process and every release, unlike the above. Start from 0. */
int64_t extend_fingerprint(int64_t fingerprint, const void *bytes, size_t length);

#endif
