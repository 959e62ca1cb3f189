/* /v1/datasets */
#include "codec/json_writer.h"
#include "ingest/readers.h"
#include "routes/page.h"
#include "routes/upload_options.h"

static bool write_dataset(void *reply, const dataset_record *record) {
    buffer *out = reply;
    json_begin_object(out, NULL);
    json_string(out, "id", record->key.id);
    json_string(out, "name", record->name);
    json_number(out, "n", (double)record->n);
    json_number(out, "p", record->p);
    json_raw(out, "variables", record->variables);
    json_bool(out, "centered", record->centered);
    json_bool(out, "has_rows", record->has_rows);
    json_time(out, "created_at", record->created_at);
    json_raw(out, "warnings", record->warnings);
    json_end_object(out);
    return true;
}

static bool upload(request *r, const computation *work, upload_options options, problem *error) {
    input in = {.read = request_read, .source = r};
    draft created;
    bool ok = draft_open(&created, &service_of(r)->shelf, work, options, error) &&
              read_upload(&in, &created, error) && draft_commit(&created, error);
    if (ok) {
        r->status = 201;
        snprintf(r->location, sizeof r->location, "/v1/datasets/%s", created.id);
        write_dataset(&r->reply, &created.record);
    }
    draft_close(&created);
    input_free(&in);
    return ok;
}

bool post_dataset(request *r, problem *error) {
    upload_options options;
    computation work = {0};
    bool ok = read_upload_options(r, &options, error) &&
              computation_open(&work, service_of(r)->host, error) &&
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
    if (!page_begin(&list, r, error) ||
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
