/* Values by key, capped in bytes, least recently used out first.
 *
 * A value is reference counted, so eviction or deletion never takes it from a user. Only values in
 * use can hold the total above the cap. The first thread to want a missing value loads it, outside
 * the lock, and others wait for that; if the load fails, one of them tries in turn. */
#ifndef SMED_STORE_CACHE_H
#define SMED_STORE_CACHE_H

#include "util/computation.h"

typedef struct cache cache;

/* The first member of whatever is cached. */
typedef struct cache_value {
    struct cache_entry *entry;
    size_t bytes;
    void (*destroy)(struct cache_value *);
    /* One that the value keeps mapped, or NULL. The value is dropped if the file changes, and the
     * work that acquires it watches the file. */
    watched_file *file;
} cache_value;

typedef struct {
    const char *key;
    size_t bytes; /* about what the value will take: room is made before it is loaded */
    cache_value *(*load)(void *user, problem *error);
    void *user;
    const computation *work; /* can stop the wait for another thread's load; may be NULL */
} cache_request;

typedef struct {
    size_t bytes;
    int64_t hits, misses;
} cache_usage;

cache *cache_new(size_t capacity);
void cache_free(cache *self);

/* Returns NULL on failure. */
cache_value *cache_acquire(cache *self, cache_request request, problem *error);
void cache_release(cache *self, const cache_value *value); /* accepts NULL */

bool cache_holds(cache *self, const char *key);
void cache_forget(cache *self, const char *key);

/* Evicts until the values that nobody is using take no more than `room`, and then holds the
 * pages of mapped files to what those leave of it. */
void cache_squeeze(cache *self, size_t room);

cache_usage cache_get_usage(cache *self);

#endif
