#include "store/sqlite.h"

#define COLUMNS                                                                                    \
    "owner, id, name, n, p, centered, has_rows, has_mean, has_matrix, created_at, warnings, "      \
    "variables, detected"
#define SELECT "SELECT sequence, " COLUMNS " FROM datasets WHERE owner = ?1 AND "

static bool add_dataset(store *self, const dataset_record *record, problem *error) {
    query q = query_begin(
        self, "INSERT INTO datasets (" COLUMNS ") VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?)", record->key);
    bind_text(&q, record->name);
    bind_integer(&q, record->n);
    bind_integer(&q, record->p);
    bind_integer(&q, record->centered);
    bind_integer(&q, record->has_rows);
    bind_integer(&q, record->has_mean);
    bind_integer(&q, record->has_matrix);
    bind_integer(&q, record->created_at);
    bind_text(&q, record->warnings);
    bind_text(&q, record->variables);
    bind_text(&q, record->detected);
    return query_run(&q, NULL, error);
}

static dataset_record read_record(query *q) {
    dataset_record record;
    record.sequence = read_integer(q);
    record.key.owner = read_text(q);
    record.key.id = read_text(q);
    record.name = read_text(q);
    record.n = read_integer(q);
    record.p = (int)read_integer(q);
    record.centered = read_integer(q);
    record.has_rows = read_integer(q);
    record.has_mean = read_integer(q);
    record.has_matrix = read_integer(q);
    record.created_at = read_integer(q);
    record.warnings = read_text(q);
    record.variables = read_text(q);
    record.detected = read_text(q);
    return record;
}

static bool find_datasets(store *self, const record_filter *filter, dataset_visitor visit,
                          void *user, problem *error) {
    query q = query_begin(self,
                          filter->key.id ? SELECT "id = ?2"
                                         : SELECT "sequence < ?3 ORDER BY sequence DESC LIMIT ?4",
                          filter->key);
    bind_integer(&q, filter->before);
    bind_integer(&q, filter->limit);
    for (bool more = true; more && query_next(&q);) {
        dataset_record record = read_record(&q);
        more = visit(user, &record);
    }
    return query_end(&q, error);
}

static bool delete_dataset(store *self, record_key key, bool *found, problem *error) {
    query q = query_begin(self, "DELETE FROM datasets WHERE owner = ?1 AND id = ?2", key);
    bool ok = query_run(&q, found, error);
    if (*found) {
        blob_remove((blob_name){self->blobs, key.id, BLOB_ROWS});
        blob_remove((blob_name){self->blobs, key.id, BLOB_STATISTICS});
    }
    return ok;
}

void add_dataset_methods(store *self) {
    self->add_dataset = add_dataset;
    self->find_datasets = find_datasets;
    self->delete_dataset = delete_dataset;
}
