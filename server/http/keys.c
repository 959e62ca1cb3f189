#include "http/keys.h"

#include "http/secret_file.h"
#include "util/log.h"
#include "util/utf8.h"

#include <ctype.h>
#include <gnutls/crypto.h>
#include <pthread.h>
#include <stdlib.h>

enum {
    DIGEST_WORDS = 4,
    STRONG_KEY_BYTES = 16,
    MOST_FIELDS = 3,
};

#define BLANKS " \t\r"

typedef struct {
    uint64_t digest[DIGEST_WORDS];
    identity holder;
    int line;
    bool weak;
} entry;

typedef struct {
    entry *entries;
    size_t count;
} key_table;

struct keyring {
    const char *path;
    pthread_mutex_t lock;
    key_table table;
};

static bool digest_key(const char *key, size_t length, uint64_t out[DIGEST_WORDS]) {
    return gnutls_hash_fast(GNUTLS_DIG_SHA256, key, length, out) == 0;
}

static bool is_visible_ascii(const char *text) {
    while (isgraph((unsigned char)*text))
        text++;
    return !*text;
}

/* Returns what is wrong with the line, or NULL. */
static const char *read_entry(char *line, entry *out) {
    const char *fields[MOST_FIELDS + 1];
    int count = 0;
    for (char *field; count <= MOST_FIELDS && (field = strtok_r(NULL, BLANKS, &line));)
        fields[count++] = field;
    if (count < 2 || count > MOST_FIELDS)
        return "it must be OWNER KEY or OWNER KEY read";
    if (count == MOST_FIELDS && strcmp(fields[2], "read") != 0)
        return "only the word read may follow the key";
    size_t owner_bytes = strlen(fields[0]);
    if (owner_bytes > MAX_OWNER_BYTES || !is_text(fields[0], owner_bytes))
        return "the owner must be at most 127 bytes of UTF-8";
    if (!is_visible_ascii(fields[1]))
        return "the key must be visible ASCII characters";
    memcpy(out->holder.owner, fields[0], owner_bytes + 1);
    out->holder.read_only = count == MOST_FIELDS;
    out->weak = strlen(fields[1]) < STRONG_KEY_BYTES;
    return digest_key(fields[1], strlen(fields[1]), out->digest) ? NULL : "SHA-256 failed";
}

static bool read_entries(const char *path, buffer *text, buffer *entries, problem *error) {
    if (strlen(text->data) < text->length)
        return fail(error, INVALID_REQUEST, "--keys-file %s is not UTF-8 text.", path);
    char *rest = text->data + utf8_mark_length(text->data, text->length);
    for (int number = 1; rest; number++) {
        char *line = strsep(&rest, "\n");
        line += strspn(line, BLANKS);
        if (!*line || *line == '#')
            continue;
        entry found = {.line = number};
        const char *fault = read_entry(line, &found);
        if (fault)
            return fail(error, INVALID_REQUEST, "--keys-file %s, line %d: %s.", path, number,
                        fault);
        buffer_append(entries, &found, sizeof found);
    }
    return !entries->failed || fail_memory(error);
}

static int by_digest_and_line(const void *left, const void *right) {
    const entry *a = left;
    const entry *b = right;
    int order = memcmp(a->digest, b->digest, sizeof a->digest);
    return order ? order : a->line - b->line;
}

static bool check_distinct(const char *path, key_table table, problem *error) {
    if (!table.entries)
        return true;
    qsort(table.entries, table.count, sizeof(entry), by_digest_and_line);
    for (size_t i = 1; i < table.count; i++) {
        const entry *e = &table.entries[i];
        if (memcmp(e[-1].digest, e->digest, sizeof e->digest) == 0)
            return fail(error, INVALID_REQUEST,
                        "--keys-file %s, line %d: line %d has the same key.", path, e->line,
                        e[-1].line);
    }
    return true;
}

static void log_table(const char *path, key_table table) {
    log_line("read %zu key%s from %s", table.count, table.count == 1 ? "" : "s", path);
    for (size_t i = 0; table.entries && i < table.count; i++)
        if (table.entries[i].weak)
            log_line("the key on line %d has under %d characters, so it may be guessed",
                     table.entries[i].line, STRONG_KEY_BYTES);
}

bool keyring_reload(keyring *self, problem *error) {
    buffer text = {0};
    buffer entries = {0};
    bool ok = secret_file_read("--keys-file", self->path, &text, error) &&
              read_entries(self->path, &text, &entries, error);
    secret_file_free(&text);
    key_table table = {(entry *)entries.data, entries.length / sizeof(entry)};
    if (!ok || !check_distinct(self->path, table, error)) {
        free(table.entries);
        return false;
    }
    pthread_mutex_lock(&self->lock);
    free(self->table.entries);
    self->table = table;
    pthread_mutex_unlock(&self->lock);
    log_table(self->path, table);
    return true;
}

keyring *keyring_open(const char *path, problem *error) {
    keyring *self = malloc(sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    *self = (keyring){.path = path, .lock = PTHREAD_MUTEX_INITIALIZER};
    if (keyring_reload(self, error) &&
        (self->table.count > 0 ||
         fail(error, INVALID_REQUEST, "--keys-file %s has no keys. A line is OWNER KEY.", path)))
        return self;
    keyring_free(self);
    return NULL;
}

void keyring_free(keyring *self) {
    if (self)
        free(self->table.entries);
    free(self);
}

/* Every word of every digest is read, and nothing branches on one. */
bool keyring_find(keyring *self, const char *key, size_t length, identity *out) {
    uint64_t digest[DIGEST_WORDS];
    if (!digest_key(key, length, digest))
        return false;
    pthread_mutex_lock(&self->lock);
    size_t match = 0; /* from 1 */
    for (size_t i = 0; i < self->table.count; i++) {
        uint64_t difference = 0;
        for (int w = 0; w < DIGEST_WORDS; w++)
            difference |= digest[w] ^ self->table.entries[i].digest[w];
        match |= (i + 1) & -(size_t)(difference == 0);
    }
    if (match)
        *out = self->table.entries[match - 1].holder;
    pthread_mutex_unlock(&self->lock);
    return match != 0;
}
