/* A large request or result goes to a blob, and its column is null: in the database it would be
 * written twice, in a commit that other requests wait for. */
#include "store/catalogue.h"

const char *const job_status_names[] = {
    [JOB_QUEUED] = "queued", [JOB_RUNNING] = "running",     [JOB_SUCCEEDED] = "succeeded",
    [JOB_FAILED] = "failed", [JOB_CANCELLED] = "cancelled", NULL};

#define THIS_JOB " WHERE owner = $1 AND id = $2"
#define UNENDED THIS_JOB " AND ($3 < 0 OR attempt = $3) AND finished_at IS NULL"

static blob_kind kind_of(job_payload which) {
    return which == JOB_REQUEST ? BLOB_REQUEST : BLOB_RESULT;
}

/* Returns the payload's column, and attaches it to the write if that is null. */
static sql_value place_payload(store *self, const char *id, job_payload which,
                               const buffer *payload, sql_write *write) {
    if (!payload || payload->length <= LARGEST_INLINE_PAYLOAD)
        return sql_text(payload ? payload->data : NULL);
    write->attached[0] = (blob_name){self->blobs, id, kind_of(which)};
    blob_save(write->attached[0], payload->data, payload->length, write->error);
    return sql_text(NULL);
}

static bool add_job(store *self, const job_record *r, const buffer *request, problem *error) {
    sql_write insert = {.error = error};
    sql_value body = place_payload(self, r->key.id, JOB_REQUEST, request, &insert);
    insert.statement = (statement){
        "INSERT INTO jobs (owner, id, kind, dataset, memory, small, created_at, retry_key,"
        " fingerprint, request, status) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, 'queued')",
        {sql_text(r->key.owner), sql_text(r->key.id), sql_text(r->kind), sql_text(r->dataset),
         sql_integer(r->memory), sql_integer(r->size), sql_integer(r->created_at),
         sql_text(r->retry.key), sql_integer(r->retry.fingerprint), body}};
    return sql_write_one(self, &insert);
}

static bool delete_job(store *self, record_key key, bool *found, problem *error) {
    sql_write deletion = {
        .statement = {"DELETE FROM jobs" THIS_JOB, {sql_text(key.owner), sql_id(key.id)}},
        .error = error,
        .is_vital = true};
    bool ok = sql_write_one(self, &deletion);
    *found = deletion.changed;
    if (*found)
        sql_remove_blobs(self, key.id, JOB_RECORD);
    return ok;
}

static const char *statement_for(job_status to) {
    if (to == JOB_RUNNING)
        return "UPDATE jobs SET status = $4, started_at = $5" UNENDED;
    if (to == JOB_QUEUED)
        return "UPDATE jobs SET status = $4, started_at = NULL, memory = $8, small = $11" UNENDED;
    return "UPDATE jobs SET status = $4, started_at = coalesce(started_at, nullif($5, 0)),"
           " finished_at = $6, seconds = $7, error = $9, result = $10" UNENDED;
}

static void change_jobs(store *self, job_change *changes, problem *failures, int count) {
    sql_write writes[MAX_CHANGES];
    for (int i = 0; i < count; i++) {
        const job_change *c = &changes[i];
        writes[i] = (sql_write){.error = &failures[i], .is_vital = c->to == JOB_CANCELLED};
        sql_value result = place_payload(self, c->key.id, JOB_RESULT, c->result, &writes[i]);
        writes[i].statement =
            (statement){statement_for(c->to),
                        {sql_text(c->key.owner), sql_id(c->key.id), sql_integer(c->attempt),
                         sql_text(job_status_names[c->to]), sql_integer(c->started_at),
                         sql_integer(c->finished_at), sql_real(c->seconds), sql_integer(c->memory),
                         sql_text(c->error), result, sql_integer(c->size)}};
    }
    sql_write_all(self, writes, count);
    for (int i = 0; i < count; i++) {
        changes[i].changed = writes[i].changed;
        if (failures[i].is_recorded) /* the job has ended, which no later change can undo */
            problem_clear(&failures[i]);
    }
}

typedef struct {
    buffer *out;
    bool found, is_blob;
} payload_reading;

static bool append_column(void *user, sql_row *row) {
    payload_reading *reading = user;
    const char *text = read_text(row);
    reading->found = true;
    reading->is_blob = !text;
    if (text)
        buffer_append_text(reading->out, text);
    return false;
}

static bool open_payload(store *self, record_key key, job_payload which, buffer *out, int *file,
                         problem *error) {
    *file = -1;
    statement query = {which == JOB_REQUEST ? "SELECT request FROM jobs" THIS_JOB
                                            : "SELECT result FROM jobs" THIS_JOB,
                       {sql_text(key.owner), sql_id(key.id)}};
    payload_reading reading = {.out = out};
    if (!sql_read(self, &query, append_column, &reading, error))
        return false;
    if (!reading.found)
        return fail(error, NOT_FOUND, "%s has been deleted.", key.id);
    if (!reading.is_blob)
        return !out->failed || fail_memory(error);
    *file = self->open_blob(self, key.id, kind_of(which), (blob_check){0}, error);
    return *file >= 0;
}

static bool append_payload(store *self, record_key key, job_payload which, buffer *out,
                           problem *error) {
    int file;
    return open_payload(self, key, which, out, &file, error) &&
           (file < 0 || blob_append(file, out, error));
}

void add_job_methods(store *self) {
    self->add_job = add_job;
    self->find_jobs = find_jobs;
    self->find_queued_jobs = find_queued_jobs;
    self->delete_job = delete_job;
    self->change_jobs = change_jobs;
    self->open_payload = open_payload;
    self->append_payload = append_payload;
    self->expire_jobs = expire_jobs;
}
