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

#endif
