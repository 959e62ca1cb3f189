/* /v1/jobs, and the routes that create jobs. */
#include "codec/json_writer.h"
#include "http/query.h"
#include "routes/page.h"
#include "routes/payload.h"
#include "util/clock.h"

static void write_progress(const request *r, buffer *out, const job_record *job) {
    job_progress progress = {job_status_names[job->status], job_has_ended(job->status)};
    if (job->status == JOB_RUNNING)
        progress = scheduler_progress(service_of(r)->scheduler, job);
    json_begin_object(out, "progress");
    json_number(out, "fraction", progress.fraction);
    json_string(out, "phase", progress.phase);
    json_end_object(out);
}

/* Leaves the object open, for the result. */
static void begin_job(request *r, const job_record *job) {
    buffer *out = &r->reply;
    json_begin_object(out, NULL);
    json_string(out, "id", job->key.id);
    json_string(out, "kind", job->kind);
    json_string(out, "status", job_status_names[job->status]);
    json_string(out, "dataset", job->dataset);
    write_progress(r, out, job);
    json_time(out, "created_at", job->created_at);
    json_time(out, "started_at", job->started_at);
    json_time(out, "finished_at", job->finished_at);
    json_number(out, "seconds", job->seconds);
    json_raw(out, "error", job->error);
}

typedef struct {
    request *request; /* whose reply gets the job, unless NULL */
    bool found;
    job_status status;
} lookup;

static bool note_job(void *user, const job_record *job) {
    lookup *result = user;
    result->found = true;
    result->status = job->status;
    if (result->request)
        begin_job(result->request, job);
    return false;
}

static bool fail_no_job(const request *r, problem *error) {
    return fail(error, NOT_FOUND, "There is no job \"%s\". GET /v1/jobs lists them.", r->id);
}

static bool look_up(const request *r, lookup *result, problem *error) {
    store *catalogue = service_of(r)->shelf.store;
    return catalogue->find_jobs(catalogue, &(record_filter){.key = key_of(r)}, note_job, result,
                                error) &&
           (result->found || fail_no_job(r, error));
}

static bool reply_with_job(request *r, job_status *status, problem *error) {
    lookup job = {.request = r};
    if (!look_up(r, &job, error))
        return false;
    *status = job.status;
    json_raw(&r->reply, "result", job.status == JOB_SUCCEEDED ? "" : NULL);
    if (job.status == JOB_SUCCEEDED && !reply_with_payload(r, JOB_RESULT, error))
        return false;
    json_end_object(&r->reply);
    return true;
}

static bool reply_after_wait(request *r, problem *error) {
    job_status status = JOB_QUEUED;
    bool ok = reply_with_job(r, &status, error);
    r->status = job_has_ended(status) ? 200 : 202;
    return ok;
}

static void stop_waiting(request *r, void *w) {
    waiters_withdraw(service_of(r)->waiters, w);
}

/* The waiter is added before the job is looked at, so an end between the two is not missed.
 * `posted` is NULL unless this request has submitted the job. */
static bool wait_for_job(request *r, const submission *posted, double seconds, problem *error) {
    waiter_list *waiters = service_of(r)->waiters;
    waiter *w = request_defer(r, reply_after_wait, sizeof *w);
    if (!w)
        return reply_after_wait(r, error);
    *w = (waiter){.deadline = monotonic_seconds() + seconds, .wake = request_resume, .user = r};
    snprintf(w->job.owner, OWNER_SIZE, "%s", r->owner);
    memcpy(w->job.id, r->id, ID_SIZE);
    waiters_add(waiters, w);
    request_on_hangup(r, stop_waiting);
    if (posted && scheduler_will_wake(service_of(r)->scheduler, posted))
        return true;
    lookup job = {0};
    if (!look_up(r, &job, error) || job_has_ended(job.status))
        waiters_withdraw(waiters, w);
    problem_clear(error); /* the reply looks again */
    return true;
}

bool post_job(request *r, problem *error) {
    double seconds;
    submission job = {.kind = r->route->detail,
                      .owner = r->owner,
                      .request = &r->body,
                      .retry_key = r->retry_key};
    if (!query_wait(r, &seconds, error) || !scheduler_submit(service_of(r)->scheduler, &job, error))
        return false;
    memcpy(r->id, job.id, ID_SIZE);
    r->replayed = job.replayed;
    snprintf(r->location, sizeof r->location, "/v1/jobs/%s", r->id);
    if (seconds >= 0)
        return wait_for_job(r, &job, seconds, error);
    job_status status;
    r->status = 202;
    return reply_with_job(r, &status, error);
}

bool get_job(request *r, problem *error) {
    double seconds;
    job_status status;
    return query_wait(r, &seconds, error) && (seconds >= 0 ? wait_for_job(r, NULL, seconds, error)
                                                           : reply_with_job(r, &status, error));
}

bool get_request(request *r, problem *error) {
    return look_up(r, &(lookup){0}, error) && reply_with_payload(r, JOB_REQUEST, error);
}

bool cancel_job(request *r, problem *error) {
    bool done = false;
    lookup job = {0};
    if (!scheduler_cancel(service_of(r)->scheduler, key_of(r), &done, error) ||
        !look_up(r, &job, error))
        return false;
    if (job.status != JOB_CANCELLED)
        return fail(error, CONFLICT, "%s has already %s, so it cannot be cancelled.", r->id,
                    job_status_names[job.status]);
    return reply_with_job(r, &job.status, error);
}

bool delete_job(request *r, problem *error) {
    bool done = false;
    r->status = 204;
    return scheduler_delete(service_of(r)->scheduler, key_of(r), &done, error) &&
           (done || fail_no_job(r, error));
}

static bool write_item(void *user, const job_record *job) {
    page *list = user;
    if (!page_takes(list, job->sequence))
        return false;
    begin_job(list->request, job);
    json_end_object(&list->request->reply);
    return true;
}

static bool read_filter(const request *r, record_filter *filter, problem *error) {
    int status = -1;
    if (!query_text(r, "dataset", &filter->dataset, error) ||
        !query_choice(r, "status", job_status_names, &status, error) ||
        !query_text(r, "kind", &filter->kind, error))
        return false;
    filter->status = status < 0 ? NULL : job_status_names[status];
    if (!filter->kind || find_job_kind(filter->kind))
        return true;
    problem_set(error, INVALID_REQUEST,
                "The query option \"kind\" is \"%.100s\". It must be one of:", filter->kind);
    for (const job_kind *const *kind = job_kinds; *kind; kind++)
        problem_explain(error, " %s%s", (*kind)->name, kind[1] ? "," : ".");
    return false;
}

bool list_jobs(request *r, problem *error) {
    store *catalogue = service_of(r)->shelf.store;
    page list;
    if (!page_begin(&list, r, error) || !read_filter(r, &list.filter, error) ||
        !catalogue->find_jobs(catalogue, &list.filter, write_item, &list, error))
        return false;
    page_end(&list);
    return true;
}
