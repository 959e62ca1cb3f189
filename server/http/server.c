#include "http/server.h"

#include "bounds.h"
#include "codec/json_writer.h"
#include "http/exchange.h"
#include "http/guard.h"
#include "http/query.h"
#include "http/router.h"
#include "util/clock.h"
#include "util/log.h"

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    HANDLER_THREADS = 16,
    UPLOAD_THREADS = 64,
    CONNECTION_BYTES = 256 * 1024, /* the head of a request, and then each piece of its body */
    MAX_CONNECTIONS = 16384,
    /* Some clients do not listen until they have sent everything, and would miss an early reply. */
    DRAINED_BYTES = 256 * MEBIBYTE,
};

#define FAREWELL_SECONDS 0.5

struct http_server {
    http_settings settings;
    exchange_host host;
    struct MHD_Daemon *daemon;
};

static const char *header(const exchange *x, const char *name) {
    return MHD_lookup_connection_value(x->connection, MHD_HEADER_KIND, name);
}

static enum MHD_Result take_value(void *user, enum MHD_ValueKind kind, const char *key,
                                  size_t key_length, const char *value, size_t value_length) {
    exchange *x = user;
    if (kind == MHD_GET_ARGUMENT_KIND && key_length + value_length > 0)
        return query_add(&x->request, key, key_length, value ? value : "", value_length, &x->error)
                   ? MHD_YES
                   : MHD_NO;
    if (value && strcasecmp(key, "Prefer") == 0) {
        buffer_append(&x->request.prefer, value, value_length);
        buffer_append(&x->request.prefer, ",", 1);
    }
    return MHD_YES;
}

static uint64_t declared_length(const exchange *x) {
    const char *length = header(x, MHD_HTTP_HEADER_CONTENT_LENGTH);
    return length ? strtoull(length, NULL, 10) : 0;
}

static bool read_head(const http_server *self, exchange *x, const char *method, const char *path) {
    const http_settings *settings = &self->settings;
    request *r = &x->request;
    r->service = settings->service;
    r->owner = settings->owner;
    if (!guard_request(header(x, MHD_HTTP_HEADER_HOST), header(x, MHD_HTTP_HEADER_ORIGIN),
                       settings->listener.on_loopback, &x->error) ||
        !find_route(settings->routes, method, path, r, &x->error))
        return false;
    x->limit = r->route->delivery == STREAMED ? settings->max_streamed_bytes : MAX_REQUEST_BYTES;
    MHD_get_connection_values_n(x->connection, MHD_GET_ARGUMENT_KIND | MHD_HEADER_KIND, take_value,
                                x);
    if (declared_length(x) > x->limit)
        exchange_fail_too_large(x, &x->error);
    return x->error.code == NO_PROBLEM;
}

static void add_header(struct MHD_Response *response, const char *name, const char *value) {
    if (value && *value)
        MHD_add_response_header(response, name, value);
}

static enum MHD_Result send_reply(exchange *x) {
    request *r = &x->request;
    problem_code code = x->error.code;
    if (code != NO_PROBLEM) {
        buffer_free(&r->reply);
        json_problem(&r->reply, &x->error);
        r->status = problem_status(code);
    }
    if (code == INTERNAL_ERROR || code == STORAGE_FULL)
        log_line("%s", x->error.detail);
    bool has_body = r->reply.length > 0;
    bool is_json = code != NO_PROBLEM || !r->content_type;
    if (has_body && is_json && r->reply.data[r->reply.length - 1] != '\n')
        buffer_append(&r->reply, "\n", 1);
    /* The exchange keeps the bytes until the request has completed. */
    struct MHD_Response *response =
        r->reply.failed ? NULL
                        : MHD_create_response_from_buffer(r->reply.length, r->reply.data,
                                                          MHD_RESPMEM_PERSISTENT);
    if (!response)
        return MHD_NO;
    const char *type = code == NO_PROBLEM ? "application/json" : "application/problem+json";
    add_header(response, MHD_HTTP_HEADER_CONTENT_TYPE,
               !has_body ? NULL
               : is_json ? type
                         : r->content_type);
    add_header(response, "Content-Security-Policy", r->content_policy);
    char disposition[sizeof r->download_name + 32];
    snprintf(disposition, sizeof disposition, "attachment; filename=\"%s\"", r->download_name);
    add_header(response, MHD_HTTP_HEADER_CONTENT_DISPOSITION,
               code == NO_PROBLEM && *r->download_name ? disposition : NULL);
    add_header(response, "X-Content-Type-Options", "nosniff");
    add_header(response, MHD_HTTP_HEADER_LOCATION, r->location);
    add_header(response, MHD_HTTP_HEADER_ALLOW, r->allow.data);
    add_header(response, MHD_HTTP_HEADER_RETRY_AFTER,
               code == QUEUE_FULL || code == UNAVAILABLE ? "1" : NULL);
    enum MHD_Result result = MHD_queue_response(x->connection, r->status, response);
    MHD_destroy_response(response);
    return result;
}

static enum MHD_Result begin(const http_server *self, exchange *x, const char *method,
                             const char *path) {
    if (read_head(self, x, method, path)) {
        if (x->request.route->delivery == STREAMED)
            exchange_start_stream(x);
        return MHD_YES;
    }
    exchange_finish(x);
    bool at_once = header(x, MHD_HTTP_HEADER_EXPECT) || declared_length(x) > DRAINED_BYTES;
    return at_once ? send_reply(x) : MHD_YES;
}

/* Called for the head, for each piece of the body, and then until a reply is queued. */
static enum MHD_Result on_request(void *user, struct MHD_Connection *connection, const char *path,
                                  const char *method, const char *version, const char *bytes,
                                  size_t *length, void **state) {
    (void)version;
    http_server *self = user;
    exchange *x = *state;
    if (!x) {
        x = *state = exchange_new(&self->host, connection);
        return x ? begin(self, x, method, path) : MHD_NO;
    }
    if (*length == 0)
        return exchange_complete(x) ? send_reply(x) : MHD_YES;
    *length -= exchange_take(x, bytes, *length);
    return x->received <= x->limit + DRAINED_BYTES ? MHD_YES : MHD_NO;
}

static void on_completed(void *user, struct MHD_Connection *connection, void **state,
                         enum MHD_RequestTerminationCode code) {
    (void)user;
    (void)connection;
    (void)code;
    if (*state)
        exchange_close(*state);
    *state = NULL;
}

/* Raises the limit on open files as far as allowed, and leaves some of them for the store. */
static unsigned connection_limit(void) {
    const rlim_t spare = 4 * (rlim_t)UPLOAD_THREADS;
    struct rlimit files = {0};
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur =
        files.rlim_max < MAX_CONNECTIONS + spare ? files.rlim_max : MAX_CONNECTIONS + spare;
    setrlimit(RLIMIT_NOFILE, &files);
    return (unsigned)(files.rlim_cur > 2 * spare ? files.rlim_cur - spare : files.rlim_cur / 2);
}

static void free_server(http_server *self) {
    threads_free(self->host.handlers);
    threads_free(self->host.uploads);
    free(self);
}

http_server *http_start(http_settings settings, problem *error) {
    http_server *self = malloc(sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    *self = (http_server){
        .settings = settings,
        .host = {.handlers = threads_new(HANDLER_THREADS), .uploads = threads_new(UPLOAD_THREADS)}};
    struct MHD_OptionItem options[] = {
        {MHD_OPTION_LISTEN_SOCKET, settings.listener.socket, NULL},
        {MHD_OPTION_NOTIFY_COMPLETED, (intptr_t)on_completed, NULL},
        {MHD_OPTION_CONNECTION_LIMIT, connection_limit(), NULL},
        {MHD_OPTION_CONNECTION_TIMEOUT, IDLE_SECONDS, NULL},
        {MHD_OPTION_CONNECTION_MEMORY_LIMIT, CONNECTION_BYTES, NULL},
        {MHD_OPTION_END, 0, NULL},
    };
    if (self->host.handlers && self->host.uploads)
        self->daemon =
            MHD_start_daemon(MHD_USE_EPOLL_INTERNAL_THREAD | MHD_ALLOW_SUSPEND_RESUME, 0, NULL,
                             NULL, on_request, self, MHD_OPTION_ARRAY, options, MHD_OPTION_END);
    if (self->daemon)
        return self;
    problem_set(error, INTERNAL_ERROR, "The HTTP server could not be started.");
    free_server(self);
    return NULL;
}

/* Once the threads have stopped no connection is suspended, and none can be again. */
void http_stop(http_server *self) {
    self->host.stopping = true;
    threads_stop(self->host.uploads);
    threads_stop(self->host.handlers);
    for (double until = monotonic_seconds() + FAREWELL_SECONDS;
         self->host.open > 0 && monotonic_seconds() < until;)
        usleep(1000);
    MHD_stop_daemon(self->daemon);
    free_server(self);
}
