/* Data sets in memory, through the cache. A data set is two cached values, so that a request can be
 * checked against its names without loading its W. */
#ifndef SMED_STORE_DATASETS_H
#define SMED_STORE_DATASETS_H

#include "store/cache.h"
#include "store/store.h"

enum {
    CACHE_KEY_SIZE = OWNER_SIZE + ID_SIZE + 8,
};

typedef struct {
    store *store;
    cache *cache;
    size_t cache_capacity;
    size_t largest_matrix; /* the bytes of the largest W that is held when there are rows */
    size_t largest_upload; /* in bytes */
} dataset_shelf;

typedef struct {
    cache_value cached;
    char owner[OWNER_SIZE], id[ID_SIZE];
    dataset_record record; /* of its strings, only the key is kept */
    name_table names;
    blob_stamp rows_stamp; /* the one thing that changes */
} dataset;

/* Returns NULL on failure, which is NOT_FOUND if there is no such data set. */
const dataset *dataset_open(const dataset_shelf *shelf, record_key key, problem *error);
void dataset_close(const dataset_shelf *shelf, const dataset *data); /* accepts NULL */

/* Jobs that have already opened it go on to their end. */
bool dataset_delete(const dataset_shelf *shelf, record_key key, problem *error);

/* From the cache alone, once it has gone from the store. */
void dataset_forget(const dataset_shelf *shelf, record_key key);

bool fail_no_dataset(const char *id, problem *error);

/* `part` tells the two values apart. */
const char *dataset_cache_key(record_key key, char part, char out[CACHE_KEY_SIZE]);

enum {
    PART_NAMES = 'n',
    PART_STATISTICS = 's'
};

#endif
