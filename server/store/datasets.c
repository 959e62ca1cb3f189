#include "store/datasets.h"

#include <stdio.h>
#include <stdlib.h>

/* An id may be any text, but no owner has a space. */
const char *dataset_cache_key(record_key key, char part, char out[CACHE_KEY_SIZE]) {
    snprintf(out, CACHE_KEY_SIZE, "%c%s %s", part, key.owner, key.id);
    return out;
}

bool fail_no_dataset(const char *id, problem *error) {
    return fail(error, NOT_FOUND,
                "There is no data set \"%.100s\". Use the id that its upload returned; GET "
                "/v1/datasets lists them.",
                id);
}

bool fail_mismatched_blob(const char *id, problem *error) {
    return fail(error, INTERNAL_ERROR, "A stored file of %s does not match its record.", id);
}

typedef struct {
    const dataset_shelf *shelf;
    record_key key;
    dataset *data;
    buffer variables, warnings, detected, preparation; /* copies of the record's JSON */
} loading;

static void destroy(cache_value *value) {
    dataset *data = (dataset *)value;
    names_free(&data->names);
    names_free(&data->labels);
    warnings_free(&data->warnings);
    free(data);
}

static void move_text(const char **text, buffer *copy) {
    if (*text)
        buffer_append_text(copy, *text);
    *text = NULL;
}

static bool keep_record(void *user, const dataset_record *record) {
    loading *job = user;
    dataset *data = job->data;
    snprintf(data->owner, sizeof data->owner, "%s", record->key.owner);
    snprintf(data->id, sizeof data->id, "%s", record->key.id);
    data->record = *record;
    data->record.key = (record_key){data->owner, data->id};
    data->record.name = data->record.retry.key = NULL;
    move_text(&data->record.variables, &job->variables);
    move_text(&data->record.warnings, &job->warnings);
    move_text(&data->record.detected, &job->detected);
    move_text(&data->record.preparation, &job->preparation);
    return false;
}

static bool read_names(const buffer *json, dataset *data, problem *error) {
    json_cursor cursor = {.at = json->data, .end = json->data + json->length};
    return read_stored_names(&cursor, &data->names, error) &&
           ((!cursor.failed && data->names.count == data->record.p) ||
            fail(error, INTERNAL_ERROR, "The record of %s is damaged.", data->id));
}

static bool read_dataset(loading *job, problem *error) {
    store *catalogue = job->shelf->store;
    dataset *data = job->data;
    if (!catalogue->find_datasets(catalogue, &(record_filter){.key = job->key}, keep_record, job,
                                  error))
        return false;
    if (job->variables.failed || job->warnings.failed || job->detected.failed ||
        job->preparation.failed)
        return fail_memory(error);
    if (!job->variables.data)
        return fail_no_dataset(job->key.id, error);
    provenance_text text = {job->preparation.data, job->detected.data, job->warnings.data};
    return read_names(&job->variables, data, error) &&
           provenance_read(text, data->record.n, &data->provenance, &data->labels, error) &&
           (!job->warnings.data ||
            warnings_read(&data->warnings, job->warnings.data, &data->names, error));
}

static cache_value *load(void *user, problem *error) {
    loading *job = user;
    dataset *data = job->data = calloc(1, sizeof *data);
    if (!data) {
        fail_memory(error);
        return NULL;
    }
    bool ok = read_dataset(job, error);
    buffer_free(&job->variables);
    buffer_free(&job->warnings);
    buffer_free(&job->detected);
    buffer_free(&job->preparation);
    size_t bytes = sizeof *data + names_bytes(&data->names) + names_bytes(&data->labels) +
                   warnings_bytes(&data->warnings);
    data->cached = (cache_value){.bytes = bytes, .destroy = destroy};
    if (!ok)
        destroy(&data->cached);
    return ok ? &data->cached : NULL;
}

/* Another replica may have deleted it, and the news may still be on its way. */
static bool is_still_stored(const dataset_shelf *shelf, record_key key, problem *error) {
    bool found = true;
    if (shelf->store->shared && !shelf->store->has_dataset(shelf->store, key, &found, error))
        return false;
    if (!found)
        dataset_forget(shelf, key);
    return found || fail_no_dataset(key.id, error);
}

const dataset *dataset_open(const dataset_shelf *shelf, record_key key, problem *error) {
    if (!is_still_stored(shelf, key, error))
        return NULL;
    char cache_key[CACHE_KEY_SIZE];
    cache_request request = {.key = dataset_cache_key(key, PART_NAMES, cache_key),
                             .load = load,
                             .user = &(loading){.shelf = shelf, .key = key}};
    return (const dataset *)cache_acquire(shelf->cache, request, error);
}

void dataset_close(const dataset_shelf *shelf, const dataset *data) {
    cache_release(shelf->cache, (const cache_value *)data);
}

void dataset_forget(const dataset_shelf *shelf, record_key key) {
    char cache_key[CACHE_KEY_SIZE];
    cache_forget(shelf->cache, dataset_cache_key(key, PART_NAMES, cache_key));
    cache_forget(shelf->cache, dataset_cache_key(key, PART_STATISTICS, cache_key));
}

/* The store comes first, so that a load which starts after the cache forgets finds nothing. */
bool dataset_delete(const dataset_shelf *shelf, record_key key, problem *error) {
    bool found = false;
    if (!shelf->store->delete_dataset(shelf->store, key, &found, error))
        return false;
    dataset_forget(shelf, key);
    return found || fail_no_dataset(key.id, error);
}
