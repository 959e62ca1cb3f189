#include "http/reply.h"

#include "codec/json_writer.h"
#include "http/guard.h"
#include "util/log.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define EXPOSED_HEADERS                                                                            \
    "Location, Retry-After, Content-Disposition, Idempotency-Replayed, WWW-Authenticate, "         \
    "X-Request-Id"
#define ALLOWED_HEADERS "Authorization, Content-Type, Idempotency-Key, Prefer, X-Request-Id, *"

/* For when there is no memory to describe a problem. */
static const char last_resort[] =
    "{\"type\":\"" PROBLEM_TYPE "out_of_memory\",\"title\":\"Out of memory\",\"status\":503,"
    "\"code\":\"out_of_memory\",\"detail\":\"The daemon ran out of memory.\"}\n";

typedef struct {
    struct MHD_Response *response;
    bool failed;
} header_list;

static void add(header_list *headers, const char *name, const char *value) {
    if (value && *value && MHD_add_response_header(headers->response, name, value) != MHD_YES)
        headers->failed = true;
}

static void add_content_headers(header_list *headers, const request *r) {
    if (request_reply_length(r) > 0)
        add(headers, MHD_HTTP_HEADER_CONTENT_TYPE,
            r->content_type ? r->content_type : "application/json");
    if (*r->download_name) {
        char value[sizeof r->download_name + 32];
        snprintf(value, sizeof value, "attachment; filename=\"%s\"", r->download_name);
        add(headers, MHD_HTTP_HEADER_CONTENT_DISPOSITION, value);
    }
}

static void add_problem_headers(header_list *headers, const exchange *x) {
    problem_code code = x->error.code;
    add(headers, MHD_HTTP_HEADER_CONTENT_TYPE, "application/problem+json");
    if (code == METHOD_NOT_ALLOWED)
        add(headers, MHD_HTTP_HEADER_ALLOW, x->request.allow.data);
    if (code == QUEUE_FULL || code == STOPPED || code == UNAVAILABLE || code == OUT_OF_MEMORY)
        add(headers, MHD_HTTP_HEADER_RETRY_AFTER, "1");
    if (code == UNAUTHORIZED)
        add(headers, MHD_HTTP_HEADER_WWW_AUTHENTICATE, "Bearer realm=\"smed\"");
}

static void add_cors_headers(header_list *headers, const exchange *x, const char *origins) {
    const char *origin = exchange_header(x, MHD_HTTP_HEADER_ORIGIN);
    add(headers, MHD_HTTP_HEADER_VARY, *origins ? "Origin" : NULL);
    if (!is_listed_origin(origins, origin))
        return;
    add(headers, "Access-Control-Allow-Origin", is_listed_origin(origins, "*") ? "*" : origin);
    if (!x->is_preflight) {
        add(headers, "Access-Control-Expose-Headers", EXPOSED_HEADERS);
        return;
    }
    add(headers, "Access-Control-Allow-Methods", "GET, HEAD, POST, DELETE");
    add(headers, "Access-Control-Allow-Headers", ALLOWED_HEADERS);
    add(headers, "Access-Control-Max-Age", "7200");
    if (exchange_header(x, "Access-Control-Request-Private-Network"))
        add(headers, "Access-Control-Allow-Private-Network", "true");
}

static void write_problem(exchange *x) {
    request *r = &x->request;
    if (x->error.code == INTERNAL_ERROR || x->error.code == STORAGE_FULL)
        log_line("request %s failed: %s", x->id, x->error.detail);
    request_clear_reply(r);
    json_problem(&r->reply, &x->error);
    buffer_append(&r->reply, "\n", 1);
    if (r->reply.failed)
        fail_memory(&x->error);
    r->status = problem_status(x->error.code);
}

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

static bool is_unchanged(const reply_file *file) {
    struct stat status;
    return fstat(file->descriptor, &status) == 0 &&
           status.st_mtim.tv_sec == file->modified.tv_sec &&
           status.st_mtim.tv_nsec == file->modified.tv_nsec;
}

/* The file's checksum has just been verified, so its pages are in the kernel's cache and the read
 * does not block. If it fails, or the file has been written to, the connection closes short of its
 * Content-Length. */
static ssize_t read_reply(void *user, uint64_t at, char *out, size_t capacity) {
    const request *r = user;
    const reply_file *file = &r->file;
    if (at >= file->position && at < file->position + file->length) {
        size_t done = at - file->position;
        ssize_t got = pread(file->descriptor, out, least(capacity, file->length - done),
                            (off_t)(file->offset + done));
        return got > 0 && is_unchanged(file) ? got : MHD_CONTENT_READER_END_WITH_ERROR;
    }
    size_t from = at < file->position ? at : at - file->length;
    size_t length =
        least(capacity, (at < file->position ? file->position : r->reply.length) - from);
    memcpy(out, r->reply.data + from, length);
    return (ssize_t)length;
}

/* The exchange keeps the bytes and the file until the request has completed. */
static struct MHD_Response *response_of(request *r) {
    if (r->file.length > 0)
        return MHD_create_response_from_callback(request_reply_length(r), REPLY_BLOCK_BYTES,
                                                 read_reply, r, NULL);
    const buffer *body = &r->reply;
    size_t length = body->failed ? sizeof last_resort - 1 : body->length;
    return MHD_create_response_from_buffer(length, body->failed ? (char *)last_resort : body->data,
                                           MHD_RESPMEM_PERSISTENT);
}

bool send_reply(const http_server *server, exchange *x, bool keeps_connection) {
    request *r = &x->request;
    if (x->error.code != NO_PROBLEM)
        write_problem(x);
    header_list headers = {.response = response_of(r)};
    if (!headers.response)
        return false;
    if (x->error.code == NO_PROBLEM)
        add_content_headers(&headers, r);
    else
        add_problem_headers(&headers, x);
    add(&headers, "Content-Security-Policy", r->content_policy);
    add(&headers, "X-Content-Type-Options", "nosniff");
    add(&headers, "X-Request-Id", x->id);
    add(&headers, MHD_HTTP_HEADER_LOCATION, r->location);
    add(&headers, "Idempotency-Replayed", r->replayed ? "true" : NULL);
    add(&headers, MHD_HTTP_HEADER_CONNECTION, keeps_connection ? NULL : "close");
    add_cors_headers(&headers, x, server->settings.origins);
    x->replied = !headers.failed &&
                 MHD_queue_response(x->connection, r->status, headers.response) == MHD_YES;
    MHD_destroy_response(headers.response);
    return x->replied;
}
