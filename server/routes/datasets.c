/* /v1/datasets */
#include "bounds.h"
#include "codec/json_writer.h"
#include "http/query.h"
#include "ingest/readers.h"
#include "routes/page.h"
#include "routes/upload_options.h"

#include <math.h>

static bool write_dataset(void *reply, const dataset_record *record) {
    buffer *out = reply;
    json_begin_object(out, NULL);
    json_string(out, "id", record->key.id);
    json_string(out, "name", record->name);
    json_number(out, "n", (double)record->n);
    json_number(out, "effective_n", record_effective_n(record));
    json_number(out, "p", record->p);
    json_raw(out, "variables", record->variables);
    json_bool(out, "centered", record->centered);
    json_bool(out, "has_rows", record->has_rows);
    provenance_show(out,
                    (provenance_text){record->preparation, record->detected, record->warnings});
    json_time(out, "created_at", record->created_at);
    json_raw(out, "warnings", record->warnings);
    if (record->detected)
        json_raw(out, "detected", record->detected);
    json_end_object(out);
    return true;
}

static void reply_created(request *r, const dataset_record *record) {
    r->status = 201;
    snprintf(r->location, sizeof r->location, "/v1/datasets/%s", record->key.id);
    write_dataset(&r->reply, record);
}

typedef struct {
    request *request;
    int64_t fingerprint;
    problem *error;
} replay;

static bool reply_again(void *user, const dataset_record *first) {
    const replay *again = user;
    if (first->retry.fingerprint != again->fingerprint)
        return fail_key_reused(first->key.id, again->error);
    again->request->replayed = true;
    reply_created(again->request, first);
    return false;
}

/* After the store has said that the key is taken. */
static bool replay_upload(request *r, retry_token retry, problem *error) {
    store *catalogue = service_of(r)->shelf.store;
    record_filter filter = {.key.owner = r->owner, .retry_key = retry.key};
    problem_clear(error);
    if (!catalogue->find_datasets(catalogue, &filter, reply_again,
                                  &(replay){r, retry.fingerprint, error}, error))
        return false;
    return r->replayed || (error->code == NO_PROBLEM && fail_key_freed(error));
}

static bool upload(request *r, const computation *work, upload_options options, problem *error) {
    input in = {.read = request_read, .source = r};
    draft created;
    bool ok = draft_open(&created, &service_of(r)->shelf, work, options, error);
    created.record.retry.key = r->retry_key;
    ok = ok && read_upload(&in, &created, error) && draft_commit(&created, error);
    if (ok)
        reply_created(r, &created.record);
    else if (error->code == CONFLICT && r->retry_key)
        ok = replay_upload(r, created.record.retry, error);
    draft_close(&created);
    input_free(&in);
    return ok;
}

/* Eight uploads are always allowed at once, and together they count as a quarter at most. */
static double upload_bytes(const computation *work) {
    return fmin(UPLOAD_BYTES, (double)work->host.memory_limit / 32);
}

bool post_dataset(request *r, problem *error) {
    upload_options options;
    computation work = {0};
    bool ok = read_upload_options(r, &options, error) &&
              computation_open(&work, service_of(r)->host, error) &&
              computation_reserve(&work, upload_bytes(&work), "An upload", error) &&
              upload(r, &work, options, error);
    computation_close(&work);
    return ok;
}

static bool write_item(void *user, const dataset_record *record) {
    page *list = user;
    return page_takes(list, record->sequence) && write_dataset(&list->request->reply, record);
}

bool list_datasets(request *r, problem *error) {
    store *catalogue = service_of(r)->shelf.store;
    page list;
    if (!page_begin(&list, r, error) || !query_text(r, "name", &list.filter.name, error) ||
        !catalogue->find_datasets(catalogue, &list.filter, write_item, &list, error))
        return false;
    page_end(&list);
    return true;
}

bool get_dataset(request *r, problem *error) {
    store *catalogue = service_of(r)->shelf.store;
    record_filter filter = {.key = key_of(r)};
    return catalogue->find_datasets(catalogue, &filter, write_dataset, &r->reply, error) &&
           (r->reply.length > 0 || r->reply.failed || fail_no_dataset(r->id, error));
}

bool delete_dataset(request *r, problem *error) {
    r->status = 204;
    return dataset_delete(&service_of(r)->shelf, key_of(r), error);
}
