#include "store/cache.h"

#include "util/clock.h"
#include "util/id.h"
#include "util/mapped_pages.h"

#include <stdlib.h>
#include <sys/queue.h>

enum {
    BUCKETS = 4096
};

#define POLL_SECONDS 0.05

typedef struct cache_entry {
    LIST_ENTRY(cache_entry) in_bucket;
    TAILQ_ENTRY(cache_entry) in_idle; /* while it has no users */
    cache_value *value;               /* NULL while it loads */
    size_t bytes;
    int users;
    bool forgotten; /* out of its bucket, and kept only for its users */
    char key[];
} entry;

TAILQ_HEAD(entry_queue, cache_entry);
LIST_HEAD(entry_list, cache_entry);

struct cache {
    pthread_mutex_t lock;
    pthread_cond_t loaded;
    size_t capacity, idle_bytes;
    cache_usage usage;
    struct entry_queue idle; /* the least recently used first */
    struct entry_queue dead; /* to be destroyed when the lock is let go */
    struct entry_list buckets[BUCKETS];
};

cache *cache_new(size_t capacity) {
    cache *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    pthread_mutex_init(&self->lock, NULL);
    pthread_cond_init(&self->loaded, NULL);
    self->capacity = capacity;
    TAILQ_INIT(&self->idle);
    TAILQ_INIT(&self->dead);
    return self;
}

static struct entry_list *bucket_of(cache *self, const char *key) {
    return &self->buckets[hash_text(key, strlen(key)) % BUCKETS];
}

static entry *find(cache *self, const char *key) {
    entry *e = LIST_FIRST(bucket_of(self, key));
    while (e && strcmp(e->key, key) != 0)
        e = LIST_NEXT(e, in_bucket);
    return e;
}

static void bury(cache *self, entry *e) {
    self->usage.bytes -= e->bytes;
    TAILQ_INSERT_TAIL(&self->dead, e, in_idle);
}

static void leave_idle(cache *self, entry *e) {
    TAILQ_REMOVE(&self->idle, e, in_idle);
    self->idle_bytes -= e->bytes;
}

static void forget(cache *self, entry *e) {
    if (!e->forgotten)
        LIST_REMOVE(e, in_bucket);
    e->forgotten = true;
    if (e->users == 0) {
        leave_idle(self, e);
        bury(self, e);
    }
}

/* Evicts down to the cap. Freeing gigabytes takes time, so that is done outside the lock. */
static void trim_and_unlock(cache *self) {
    while (self->usage.bytes > self->capacity && !TAILQ_EMPTY(&self->idle))
        forget(self, TAILQ_FIRST(&self->idle));
    entry *dead = TAILQ_FIRST(&self->dead);
    TAILQ_INIT(&self->dead);
    pthread_mutex_unlock(&self->lock);
    while (dead) {
        entry *next = TAILQ_NEXT(dead, in_idle);
        if (dead->value)
            dead->value->destroy(dead->value);
        free(dead);
        dead = next;
    }
}

void cache_free(cache *self) {
    if (!self)
        return;
    pthread_mutex_lock(&self->lock);
    while (!TAILQ_EMPTY(&self->idle))
        forget(self, TAILQ_FIRST(&self->idle));
    trim_and_unlock(self);
    free(self);
}

static void release(cache *self, entry *e) {
    if (--e->users > 0)
        return;
    if (e->forgotten) {
        bury(self, e);
        return;
    }
    TAILQ_INSERT_TAIL(&self->idle, e, in_idle);
    self->idle_bytes += e->bytes;
}

void cache_release(cache *self, const cache_value *value) {
    if (!value)
        return;
    pthread_mutex_lock(&self->lock);
    release(self, value->entry);
    trim_and_unlock(self);
}

/* Called with the lock, which it lets go. */
static cache_value *load(cache *self, cache_request request, problem *error) {
    size_t key_size = strlen(request.key) + 1;
    entry *e = calloc(1, sizeof *e + key_size);
    if (!e) {
        pthread_mutex_unlock(&self->lock);
        fail_memory(error);
        return NULL;
    }
    memcpy(e->key, request.key, key_size);
    e->users = 1;
    self->usage.bytes += e->bytes = request.bytes;
    self->usage.misses++;
    LIST_INSERT_HEAD(bucket_of(self, e->key), e, in_bucket);
    trim_and_unlock(self);

    cache_value *value = request.load(request.user, error);
    pthread_mutex_lock(&self->lock);
    e->value = value;
    if (value) {
        value->entry = e;
        self->usage.bytes += value->bytes - e->bytes;
        e->bytes = value->bytes;
    } else {
        forget(self, e);
        release(self, e);
    }
    pthread_cond_broadcast(&self->loaded);
    trim_and_unlock(self);
    return value;
}

cache_value *cache_acquire(cache *self, cache_request request, problem *error) {
    pthread_mutex_lock(&self->lock);
    entry *e = find(self, request.key);
    for (; e && !e->value; e = find(self, request.key)) {
        if (request.work && !computation_report(request.work, "loading", 0, error)) {
            pthread_mutex_unlock(&self->lock);
            return NULL;
        }
        wait_at_most(&self->loaded, &self->lock, POLL_SECONDS);
    }
    if (e && e->value->file && watched_file_has_changed(e->value->file)) {
        forget(self, e);
        e = NULL;
    }
    if (!e)
        return load(self, request, error);
    if (e->users++ == 0)
        leave_idle(self, e);
    self->usage.hits++;
    pthread_mutex_unlock(&self->lock);
    cache_value *value = e->value;
    if (!value->file || !request.work || watch_mapping(request.work->files, value->file, error))
        return value;
    cache_release(self, value);
    return NULL;
}

bool cache_holds(cache *self, const char *key) {
    pthread_mutex_lock(&self->lock);
    const entry *e = find(self, key);
    bool held = e && e->value;
    pthread_mutex_unlock(&self->lock);
    return held;
}

void cache_forget(cache *self, const char *key) {
    pthread_mutex_lock(&self->lock);
    entry *e = find(self, key);
    if (e)
        forget(self, e);
    trim_and_unlock(self);
}

void cache_squeeze(cache *self, size_t room) {
    pthread_mutex_lock(&self->lock);
    while (self->idle_bytes > room)
        forget(self, TAILQ_FIRST(&self->idle));
    size_t left = room - self->idle_bytes;
    trim_and_unlock(self);
    mapped_pages_squeeze(left);
}

cache_usage cache_get_usage(cache *self) {
    pthread_mutex_lock(&self->lock);
    cache_usage usage = self->usage;
    pthread_mutex_unlock(&self->lock);
    return usage;
}
