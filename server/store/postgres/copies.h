/* A replica's copies of blobs, capped in bytes, least recently used out first. Any of them can go
 * at any time: an open file outlives its name, and the database has the original. */
#ifndef SMED_STORE_POSTGRES_COPIES_H
#define SMED_STORE_POSTGRES_COPIES_H

#include "store/blobs.h"

#include <pthread.h>

typedef struct {
    blob_folder folder;
    size_t capacity;
    pthread_mutex_t lock;
    size_t bytes; /* at most; they are counted again when this passes the cap */
} blob_copies;

/* Moves a file here, as the blob `id`. */
void copies_keep(blob_copies *self, blob_name file, const char *id);

/* As blob_open, and counts as a use. */
int copies_open(const blob_copies *self, const char *id, blob_kind kind, blob_check check,
                problem *error);

void copies_forget(const blob_copies *self, const char *id);
void copies_clear(blob_copies *self);

#endif
