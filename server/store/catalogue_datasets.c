#include "store/catalogue.h"

#define SELECT "SELECT sequence, " DATASET_COLUMNS " FROM datasets WHERE owner = $1 AND "
#define THIS_DATASET " FROM datasets WHERE owner = $1 AND id = $2"

/* Each kind of blob that a data set can have. */
static void list_blobs(store *self, const dataset_record *r, blob_name out[MAX_ATTACHED]) {
    const struct {
        blob_kind kind;
        bool is_present;
    } kinds[MAX_ATTACHED] = {
        {BLOB_STATISTICS, true}, {BLOB_ROWS, r->has_rows}, {BLOB_TABLE, r->has_table}};
    for (int i = 0; i < MAX_ATTACHED; i++)
        if (kinds[i].is_present)
            *out++ = (blob_name){self->blobs, r->key.id, kinds[i].kind};
}

sql_write dataset_insertion(store *self, const dataset_record *r) {
    sql_write insert = {
        .statement = {"INSERT INTO datasets (" DATASET_COLUMNS ") VALUES ($1, $2, $3, $4, $5, $6,"
                      " $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18)",
                      {sql_text(r->key.owner), sql_text(r->key.id), sql_text(r->name),
                       sql_integer(r->n), sql_integer(r->p), sql_integer(r->centered),
                       sql_integer(r->has_rows), sql_integer(r->has_mean),
                       sql_integer(r->has_matrix), sql_integer(r->created_at),
                       sql_text(r->retry.key), sql_integer(r->retry.fingerprint),
                       sql_text(r->warnings), sql_text(r->detected), sql_text(r->variables),
                       sql_real(r->effective_n), sql_integer(r->has_table),
                       sql_text(r->preparation)}},
        .adds_dataset = true};
    list_blobs(self, r, insert.attached);
    return insert;
}

static bool add_dataset(store *self, const dataset_record *record, problem *error) {
    sql_write insert = dataset_insertion(self, record);
    insert.error = error;
    return sql_write_one(self, &insert);
}

dataset_record read_dataset_record(sql_row *row) {
    dataset_record record;
    record.sequence = read_integer(row);
    record.key.owner = read_text(row);
    record.key.id = read_text(row);
    record.name = read_text(row);
    record.n = read_integer(row);
    record.p = (int)read_integer(row);
    record.centered = read_integer(row);
    record.has_rows = read_integer(row);
    record.has_mean = read_integer(row);
    record.has_matrix = read_integer(row);
    record.created_at = read_integer(row);
    record.retry.key = read_text(row);
    record.retry.fingerprint = read_integer(row);
    record.warnings = read_text(row);
    record.detected = read_text(row);
    record.variables = read_text(row);
    record.effective_n = read_real(row);
    record.has_table = read_integer(row);
    record.preparation = read_text(row);
    return record;
}

typedef struct {
    dataset_visitor visit;
    void *user;
    bool has_visited;
} dataset_visit;

static bool visit_dataset(void *user, sql_row *row) {
    dataset_visit *caller = user;
    caller->has_visited = true;
    dataset_record record = read_dataset_record(row);
    return caller->visit(caller->user, &record);
}

#define PAGE "sequence < $4 ORDER BY sequence DESC LIMIT $5"

static const char *statement_for(const record_filter *filter) {
    if (filter->key.id)
        return SELECT "id = $2";
    if (filter->retry_key)
        return SELECT "retry_key = $3";
    return filter->name ? SELECT "name = $6 AND " PAGE : SELECT PAGE;
}

/* A database copies each row that it gives, outside --memory-mb, and a wide data set has megabytes
 * of names. So those are only read slowly, which is one at a time. */
static bool find_datasets(store *self, const record_filter *filter, dataset_visitor visit,
                          void *user, problem *error) {
    statement query = {statement_for(filter),
                       {sql_text(filter->key.owner), sql_id(filter->key.id),
                        sql_text(filter->retry_key), sql_integer(filter->before),
                        sql_integer(filter->limit), sql_id(filter->name)}};
    dataset_visit caller = {visit, user, false};
    statement quick = {SELECT "id = $2 AND length(variables) <= 262144",
                       {query.values[0], query.values[1]}};
    if (filter->key.id && !sql_read(self, &quick, visit_dataset, &caller, error))
        return false;
    return caller.has_visited ||
           sql_read_at(self, SLOW_READ, &query, visit_dataset, &caller, error);
}

static bool has_dataset(store *self, record_key key, bool *found, problem *error) {
    int64_t one = 0;
    statement query = {"SELECT 1" THIS_DATASET, {sql_text(key.owner), sql_id(key.id)}};
    bool ok = sql_read(self, &query, keep_integer, &one, error);
    *found = one;
    return ok;
}

static bool delete_dataset(store *self, record_key key, bool *found, problem *error) {
    sql_write deletion = {
        .statement = {"DELETE" THIS_DATASET, {sql_text(key.owner), sql_id(key.id)}},
        .error = error,
        .is_vital = true};
    bool ok = sql_write_one(self, &deletion);
    *found = deletion.changed;
    if (*found)
        sql_remove_blobs(self, key.id, DATASET_RECORD);
    return ok;
}

statement naming_query(blob_name name) {
    return (statement){"SELECT 1 FROM datasets WHERE id = $1 UNION ALL "
                       "SELECT 1 FROM jobs WHERE id = $1 AND ($2 = 0 OR status = 'succeeded')",
                       {sql_id(name.id), sql_integer(name.kind == BLOB_RESULT)}};
}

bool is_named_blob(store *self, blob_name name, bool *is_named, problem *error) {
    statement query = naming_query(name);
    int64_t found = 0;
    bool ok = sql_read(self, &query, keep_integer, &found, error);
    *is_named = found;
    return ok;
}

void add_dataset_methods(store *self) {
    self->add_dataset = add_dataset;
    self->find_datasets = find_datasets;
    self->has_dataset = has_dataset;
    self->delete_dataset = delete_dataset;
}
