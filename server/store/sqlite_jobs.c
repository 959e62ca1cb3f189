/* A large request or result goes to a blob, and its column is null: in the database it would be
 * written twice, under the lock that every other request needs. */
#include "store/sqlite.h"
#include "util/clock.h"

enum {
    LARGEST_INLINE = 256 * 1024
};

const char *const job_status_names[] = {
    [JOB_QUEUED] = "queued", [JOB_RUNNING] = "running",     [JOB_SUCCEEDED] = "succeeded",
    [JOB_FAILED] = "failed", [JOB_CANCELLED] = "cancelled", NULL};

#define SELECT                                                                                     \
    "SELECT sequence, owner, id, kind, dataset, status, created_at, started_at, finished_at, "     \
    "seconds, error FROM jobs WHERE "
#define THIS_JOB " WHERE owner = ?1 AND id = ?2"

static blob_name blob_of(const store *self, record_key key, job_payload which) {
    return (blob_name){self->blobs, key.id, which == JOB_REQUEST ? BLOB_REQUEST : BLOB_RESULT};
}

static bool is_large(const buffer *payload) {
    return payload && payload->length > LARGEST_INLINE;
}

static bool add_job(store *self, const job_record *record, const buffer *request, problem *error) {
    blob_name blob = blob_of(self, record->key, JOB_REQUEST);
    if (is_large(request) && !blob_save(blob, request->data, request->length, error))
        return false;
    query q =
        query_begin(self,
                    "INSERT INTO jobs (owner, id, kind, dataset, created_at, request, status) "
                    "VALUES (?,?,?,?,?,?,'queued')",
                    record->key);
    bind_text(&q, record->kind);
    bind_text(&q, record->dataset);
    bind_integer(&q, record->created_at);
    bind_bytes(&q, is_large(request) ? NULL : request);
    bool ok = query_run(&q, NULL, error);
    if (!ok)
        blob_remove(blob);
    return ok;
}

static job_status status_named(const char *name) {
    int status = JOB_QUEUED;
    while (status < JOB_CANCELLED && strcmp(job_status_names[status], name) != 0)
        status++;
    return status;
}

static bool visit_jobs(query *q, job_visitor visit, void *user, problem *error) {
    for (bool more = true; more && query_next(q);) {
        job_record record;
        record.sequence = read_integer(q);
        record.key.owner = read_text(q);
        record.key.id = read_text(q);
        record.kind = read_text(q);
        record.dataset = read_text(q);
        record.status = status_named(read_text(q));
        record.created_at = read_integer(q);
        record.started_at = read_integer(q);
        record.finished_at = read_integer(q);
        record.seconds = read_real(q);
        record.error = read_text(q);
        more = visit(user, &record);
    }
    return query_end(q, error);
}

static bool find_jobs(store *self, const record_filter *filter, job_visitor visit, void *user,
                      problem *error) {
    const char *one = SELECT "owner = ?1 AND id = ?2";
    const char *page = SELECT "owner = ?1 AND sequence < ?3 AND (?5 IS NULL OR dataset = ?5) AND "
                              "(?6 IS NULL OR status = ?6) AND (?7 IS NULL OR kind = ?7) "
                              "ORDER BY sequence DESC LIMIT ?4";
    query q = query_begin(self, filter->key.id ? one : page, filter->key);
    bind_integer(&q, filter->before);
    bind_integer(&q, filter->limit);
    bind_text(&q, filter->dataset);
    bind_text(&q, filter->status);
    bind_text(&q, filter->kind);
    return visit_jobs(&q, visit, user, error);
}

static bool delete_job(store *self, record_key key, bool *found, problem *error) {
    query q = query_begin(self, "DELETE FROM jobs" THIS_JOB, key);
    bool ok = query_run(&q, found, error);
    if (*found) {
        blob_remove(blob_of(self, key, JOB_REQUEST));
        blob_remove(blob_of(self, key, JOB_RESULT));
    }
    return ok;
}

static const char *statement_for(job_status to) {
    if (to == JOB_RUNNING)
        return "UPDATE jobs SET status = ?3, started_at = ?4" THIS_JOB " AND status = 'queued'";
    if (to == JOB_QUEUED)
        return "UPDATE jobs SET status = ?3, started_at = NULL" THIS_JOB " AND status = 'running'";
    return "UPDATE jobs SET status = ?3, finished_at = ?4, seconds = ?5, error = ?6, result = "
           "?7" THIS_JOB " AND status IN ('queued', 'running')";
}

static bool change_job(store *self, record_key key, job_change change, bool *changed,
                       problem *error) {
    *changed = false;
    blob_name blob = blob_of(self, key, JOB_RESULT);
    bool large = is_large(change.result);
    if (large && !blob_save(blob, change.result->data, change.result->length, error))
        return false;
    query q = query_begin(self, statement_for(change.to), key);
    bind_text(&q, job_status_names[change.to]);
    bind_integer(&q, wall_milliseconds());
    bind_real(&q, change.seconds);
    bind_text(&q, change.error);
    bind_bytes(&q, large ? NULL : change.result);
    bool ok = query_run(&q, changed, error);
    if (large && !*changed)
        blob_remove(blob);
    return ok;
}

static bool append_payload(store *self, record_key key, job_payload which, buffer *out,
                           problem *error) {
    query q = query_begin(self,
                          which == JOB_REQUEST ? "SELECT request FROM jobs" THIS_JOB
                                               : "SELECT result FROM jobs" THIS_JOB,
                          key);
    bool found = query_next(&q);
    const char *text = found ? read_text(&q) : NULL;
    if (text)
        buffer_append_text(out, text);
    if (!query_end(&q, error))
        return false;
    if (!found)
        return fail(error, NOT_FOUND, "%s has been deleted.", key.id);
    blob_mapping blob = {0};
    if (!text && !blob_map(blob_of(self, key, which), NULL, &blob, error))
        return false;
    buffer_append(out, blob.data, blob.length);
    blob_unmap(&blob);
    return !out->failed || fail_memory(error);
}

static bool recover_jobs(store *self, int max_crashes, const char *failure, job_visitor visit,
                         void *user, problem *error) {
    query q = query_begin(self,
                          "UPDATE jobs SET crashes = crashes + 1,"
                          " status = iif(crashes + 1 < ?3, 'queued', 'failed'),"
                          " started_at = iif(crashes + 1 < ?3, NULL, started_at),"
                          " finished_at = iif(crashes + 1 < ?3, NULL, ?4),"
                          " error = iif(crashes + 1 < ?3, NULL, ?5) WHERE status = 'running'",
                          (record_key){0});
    bind_integer(&q, max_crashes);
    bind_integer(&q, wall_milliseconds());
    bind_text(&q, failure);
    if (!query_run(&q, NULL, error))
        return false;
    q = query_begin(self, SELECT "status = 'queued' ORDER BY sequence", (record_key){0});
    return visit_jobs(&q, visit, user, error);
}

void add_job_methods(store *self) {
    self->add_job = add_job;
    self->find_jobs = find_jobs;
    self->delete_job = delete_job;
    self->change_job = change_job;
    self->append_payload = append_payload;
    self->recover_jobs = recover_jobs;
}
