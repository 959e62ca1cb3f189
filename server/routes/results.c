/* /v1/jobs/{id}/result */
#include "codec/export.h"
#include "codec/result_reader.h"
#include "http/query.h"
#include "routes/payload.h"

#include <stdio.h>

enum {
    FORMAT_JSON,
    FORMAT_CSV,
    FORMAT_MTX,
    FORMAT_GRAPHML,
    FORMAT_DOT
};

/* Each is also the ending of a file's name. */
static const char *const format_names[] = {"json", "csv", "mtx", "graphml", "dot", NULL};

static const struct {
    export_fn write;
    const char *content_type;
} formats[] = {
    [FORMAT_CSV] = {export_csv, "text/csv; charset=utf-8"},
    [FORMAT_MTX] = {export_matrix_market, "text/plain; charset=utf-8"},
    [FORMAT_GRAPHML] = {export_graphml, "application/graphml+xml"},
    [FORMAT_DOT] = {export_dot, "text/vnd.graphviz; charset=utf-8"},
};

typedef struct {
    bool found;
    job_status status;
    char kind[ID_SIZE];
} job_summary;

static bool summarize(void *user, const job_record *job) {
    job_summary *summary = user;
    *summary = (job_summary){.found = true, .status = job->status};
    snprintf(summary->kind, sizeof summary->kind, "%s", job->kind);
    return false;
}

static bool require_success(const request *r, const job_summary *job, problem *error) {
    if (!job->found)
        return fail(error, NOT_FOUND, "There is no job \"%s\". GET /v1/jobs lists them.", r->id);
    if (job->status == JOB_SUCCEEDED)
        return true;
    problem_set(error, CONFLICT, "%s has no result: its status is \"%s\".", r->id,
                job_status_names[job->status]);
    if (job->status == JOB_FAILED)
        problem_explain(error, " GET /v1/jobs/%s gives its error.", r->id);
    else if (!job_has_ended(job->status))
        problem_explain(error, " Wait for it with GET /v1/jobs/%s?wait=60.", r->id);
    return false;
}

static bool require_content(const network *net, const job_summary *job, int format,
                            problem *error) {
    if (net->has_graph)
        return true;
    if (net->parameters.count > 0)
        return format == FORMAT_CSV ||
               fail(error, INVALID_REQUEST,
                    "This fit has no graph to write as %s. Its parameters can be had as csv or "
                    "json.",
                    format_names[format]);
    return fail(error, INVALID_REQUEST,
                "The result of a %s has no fit or edges to write as %s. Use format=json, or "
                "export a fit, a search or a bootstrap.",
                job->kind, format_names[format]);
}

/* The reply holds the JSON, which is freed before the export is written in its place. */
static bool convert_reply(request *r, const job_summary *job, int format, problem *error) {
    fit_record loaded = {0};
    bool ok = result_read(&loaded, job->kind, &r->reply, error) &&
              require_content(&loaded.net, job, format, error);
    buffer_free(&r->reply);
    network_join_parameters(&loaded.net);
    ok = ok && (!fit_record_failed(&loaded) || fail_memory(error)) &&
         formats[format].write(&r->reply, &loaded.net, error);
    fit_record_free(&loaded);
    r->content_type = formats[format].content_type;
    snprintf(r->download_name, sizeof r->download_name, "%s.%s", r->id, format_names[format]);
    return ok;
}

bool get_result(request *r, problem *error) {
    store *catalogue = service_of(r)->shelf.store;
    int format = FORMAT_JSON;
    job_summary job = {0};
    return query_choice(r, "format", format_names, &format, error) &&
           catalogue->find_jobs(catalogue, &(record_filter){.key = key_of(r)}, summarize, &job,
                                error) &&
           require_success(r, &job, error) &&
           (format == FORMAT_JSON
                ? reply_with_payload(r, JOB_RESULT, error)
                : catalogue->append_payload(catalogue, key_of(r), JOB_RESULT, &r->reply, error) &&
                      convert_reply(r, &job, format, error));
}
