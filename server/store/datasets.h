/* Data sets in memory, through the cache. A data set is two cached values, so that a request can be
 * checked against its names without loading its W. */
#ifndef SMED_STORE_DATASETS_H
#define SMED_STORE_DATASETS_H

#include "recipe/provenance.h"
#include "recipe/warnings.h"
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
    name_table names, labels;
    provenance provenance;
    warning_list warnings;
    blob_stamp rows_stamp, table_stamp; /* the only things that change */
} dataset;

/* The sample size that searches and tests use. */
static inline double record_effective_n(const dataset_record *record) {
    return record->effective_n > 0 ? record->effective_n : (double)record->n;
}

/* Appends to a result's open array of warnings those of the data set that bear on `count` of its
 * variables, in any order, or on all of them if `columns` is NULL. */
static inline void dataset_warn(const dataset *data, int count, const int *columns, buffer *out) {
    warnings_repeat(&data->warnings, &data->names, count, columns, false, out);
}

/* The same for an exponential family, which takes neither W nor the rows for Gaussian. */
static inline void dataset_warn_family(const dataset *data, int count, const int *columns,
                                       buffer *out) {
    warnings_repeat(&data->warnings, &data->names, count, columns, true, out);
}

/* Returns NULL on failure, which is NOT_FOUND if there is no such data set. */
const dataset *dataset_open(const dataset_shelf *shelf, record_key key, problem *error);
void dataset_close(const dataset_shelf *shelf, const dataset *data); /* accepts NULL */

/* Jobs that have already opened it go on to their end. */
bool dataset_delete(const dataset_shelf *shelf, record_key key, problem *error);

/* From the cache alone, once it has gone from the store. */
void dataset_forget(const dataset_shelf *shelf, record_key key);

bool fail_no_dataset(const char *id, problem *error);
bool fail_mismatched_blob(const char *id, problem *error);

/* `part` tells the two values apart. */
const char *dataset_cache_key(record_key key, char part, char out[CACHE_KEY_SIZE]);

enum {
    PART_NAMES = 'n',
    PART_STATISTICS = 's'
};

#endif
