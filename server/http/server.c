#include "http/server.h"

#include "bounds.h"
#include "http/body.h"
#include "http/head.h"
#include "http/journal.h"
#include "http/reply.h"
#include "util/clock.h"

#include <math.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    OWNER_HANDLER_THREADS = 16,
    HANDLER_THREADS = 2 * OWNER_HANDLER_THREADS,
    OWNER_SMALL_UPLOAD_THREADS = 4,
    SMALL_UPLOAD_THREADS = 2 * OWNER_SMALL_UPLOAD_THREADS,
    FILES_PER_UPLOAD = 4,
    SPARE_FILES = 256, /* at least, for the store and the uploads */
    /* Some clients do not listen until they have sent everything, and would miss an early reply. */
    DRAINED_BYTES = 256 * MEBIBYTE,
    CLOSING_CONNECTIONS = 32, /* over the limit, while those that they displaced close */
};

#define FAREWELL_SECONDS 0.5

/* NULL if there was no memory for it. */
static connection *connection_of(struct MHD_Connection *link) {
    return MHD_get_connection_info(link, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
}

static void on_connection(void *user, struct MHD_Connection *link, void **state,
                          enum MHD_ConnectionNotificationCode code) {
    const http_server *self = user;
    int socket = MHD_get_connection_info(link, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    if (code == MHD_CONNECTION_NOTIFY_STARTED) {
        *state = connection_open(self->connections, socket);
        if (!*state)
            shutdown(socket, SHUT_RDWR);
    } else if (*state) {
        connection_close(*state);
    }
}

/* A request's state is NULL or this mark until it has an exchange. */
static char query_was_cut;

static void *on_target(void *user, const char *target, struct MHD_Connection *link) {
    (void)user;
    (void)link;
    return target && cut_long_query((char *)target) ? &query_was_cut : NULL;
}

static exchange *exchange_in(void *state) {
    return state == &query_was_cut ? NULL : state;
}

/* While draining, closing each connection sends its client to another replica. */
static bool reply(const http_server *self, connection *c, exchange *x) {
    bool ok = send_reply(self, x, !self->draining && connection_keep(c));
    connection_reply(c, &x->request);
    return ok;
}

static bool begin(http_server *self, connection *c, exchange *x, const char *method,
                  const char *path) {
    journal_begin(x, method, path);
    bool goes_on = read_head(self, x, method, path);
    if (!goes_on) {
        exchange_refuse(x);
        share_close(&x->share);
    }
    connection_begin(c, x, x->share.account != NULL);
    if (goes_on) {
        body_begin(x);
        if (x->has_place)
            connection_expect_more(c);
        return true;
    }
    bool at_once = exchange_header(x, MHD_HTTP_HEADER_EXPECT) || x->declared > DRAINED_BYTES;
    return !at_once || reply(self, c, x);
}

static bool take_piece(connection *c, exchange *x, const char *bytes, size_t *length) {
    size_t taken = body_take(x, bytes, *length);
    *length -= taken;
    connection_receive(c, taken);
    if (body_is_unfinished(x))
        connection_expect_more(c);
    return x->received <= x->limit + DRAINED_BYTES;
}

/* Called for the head, for each piece of the body, and then until a reply is queued. */
static enum MHD_Result on_request(void *user, struct MHD_Connection *link, const char *path,
                                  const char *method, const char *version, const char *bytes,
                                  size_t *length, void **state) {
    http_server *self = user;
    connection *c = connection_of(link);
    exchange *x = exchange_in(*state);
    bool ok;
    if (!x) {
        x = c ? exchange_new(&self->host, link) : NULL;
        if (x) {
            x->query_was_cut = *state == &query_was_cut;
            x->takes_interim_replies = strcmp(version, MHD_HTTP_VERSION_1_0) != 0;
        }
        *state = x;
        ok = x && begin(self, c, x, method, path);
    } else if (*length > 0) {
        ok = take_piece(c, x, bytes, length);
    } else {
        ok = !body_complete(x) || reply(self, c, x);
    }
    return ok ? MHD_YES : MHD_NO;
}

static void on_completed(void *user, struct MHD_Connection *link, void **state,
                         enum MHD_RequestTerminationCode code) {
    const http_server *self = user;
    exchange *x = exchange_in(*state);
    if (!x)
        return;
    connection_end(connection_of(link));
    journal_end(x, x->replied && code == MHD_REQUEST_TERMINATED_COMPLETED_OK, self->traffic);
    exchange_close(x);
    *state = NULL;
}

/* Raises the limit on open files as far as allowed, and returns it. An upload or a stored reply
 * holds files beside its socket. */
static double raise_file_limit(void) {
    struct rlimit files = {0};
    getrlimit(RLIMIT_NOFILE, &files);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    getrlimit(RLIMIT_NOFILE, &files);
    return (double)files.rlim_cur;
}

/* Uploads get a quarter of the memory, and of the files. */
static int possible_uploads(size_t memory_bytes, double files) {
    double most = fmin((double)memory_bytes / UPLOAD_BYTES, files / FILES_PER_UPLOAD) / 4;
    return (int)fmin(MAX_UPLOADS, fmax(8, most));
}

static int possible_connections(int wanted, int uploads, double files) {
    double spare = fmax(SPARE_FILES, FILES_PER_UPLOAD * uploads) + CLOSING_CONNECTIONS;
    return (int)fmin(wanted, fmax(files - spare, files / 2));
}

/* An eighth of the connections is left for probes, and for telling clients to come back later. With
 * keys, an owner gets half of the rest. Large bodies get a quarter of the memory, and the requests'
 * overhead a sixteenth beyond it. */
static share_limits limits_of(const http_settings *settings, size_t uploads) {
    size_t requests = settings->max_connections - settings->max_connections / 8;
    size_t bytes = settings->memory_bytes / 4;
    if (bytes < 2 * (size_t)MAX_REQUEST_BYTES)
        bytes = 2 * (size_t)MAX_REQUEST_BYTES;
    size_t overhead = (size_t)fmax(24 * MEBIBYTE, (double)settings->memory_bytes / 16);
    share_limits limits = {
        .total = {[REQUESTS] = requests,
                  [UPLOADS] = uploads,
                  [BUFFERED_BYTES] = bytes,
                  [OVERHEAD_BYTES] = overhead},
        .of_owner = {[REQUESTS] = requests / 2,
                     [UPLOADS] = (size_t)fmin(MAX_OWNER_UPLOADS, (double)uploads / 2),
                     [BUFFERED_BYTES] = bytes / 2,
                     [OVERHEAD_BYTES] = overhead / 2}};
    if (!settings->keys)
        memcpy(limits.of_owner, limits.total, sizeof limits.total);
    return limits;
}

/* Beyond the memory, a sixteenth goes to the connections that are kept, and half as much to the
 * others that have no admitted request. */
static connection_limits connection_limits_of(const http_settings *settings) {
    double sixteenth = fmax(8 * MEBIBYTE, (double)settings->memory_bytes / 16);
    return (connection_limits){.open = settings->max_connections,
                               .kept =
                                   (int)fmin(MAX_KEPT_CONNECTIONS, sixteenth / CONNECTION_BYTES),
                               .spare_bytes = (size_t)(sixteenth / 2),
                               .idle_seconds = settings->idle_seconds,
                               .is_plain = !settings->tls.key.data};
}

static bool start_daemon(http_server *self) {
    const http_settings *settings = &self->settings;
    const tls_files *tls = &settings->tls;
    struct MHD_OptionItem secure[] = {
        {MHD_OPTION_HTTPS_MEM_CERT, 0, tls->chain.data},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, tls->key.data},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, TLS_PRIORITIES},
        {MHD_OPTION_END, 0, NULL},
    };
    struct MHD_OptionItem options[] = {
        {MHD_OPTION_LISTEN_SOCKET, settings->listener.socket, NULL},
        {MHD_OPTION_NOTIFY_CONNECTION, (intptr_t)on_connection, self},
        {MHD_OPTION_URI_LOG_CALLBACK, (intptr_t)on_target, NULL},
        {MHD_OPTION_NOTIFY_COMPLETED, (intptr_t)on_completed, self},
        {MHD_OPTION_CONNECTION_LIMIT, settings->max_connections + CLOSING_CONNECTIONS, NULL},
        {MHD_OPTION_CONNECTION_TIMEOUT, settings->idle_seconds, NULL},
        {MHD_OPTION_CONNECTION_MEMORY_LIMIT, CONNECTION_BYTES, NULL},
        {tls->key.data ? MHD_OPTION_ARRAY : MHD_OPTION_END, 0, secure},
        {MHD_OPTION_END, 0, NULL},
    };
    /* With epoll, libmicrohttpd 0.9.75 spins for as long as any handshake is unfinished. */
    unsigned mode = tls->key.data ? MHD_USE_TLS | MHD_USE_POLL_INTERNAL_THREAD : MHD_USE_EPOLL;
    self->daemon = MHD_start_daemon(mode | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, on_request,
                                    self, MHD_OPTION_ARRAY, options, MHD_OPTION_END);
    if (!self->daemon)
        return false;
    if (tls->key.data || event_loop_start(&self->host.loop, self->daemon))
        return true;
    MHD_stop_daemon(self->daemon);
    return false;
}

static void free_server(http_server *self) {
    ticker_stop(&self->tidier);
    threads_free(self->host.handlers);
    threads_free(self->host.uploads);
    threads_free(self->host.small_uploads);
    connections_free(self->connections);
    traffic_free(self->traffic);
    ledger_free(self->shares);
    free(self);
}

http_server *http_start(http_settings settings, problem *error) {
    http_server *self = malloc(sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    double files = raise_file_limit();
    int places = possible_uploads(settings.memory_bytes, files); /* each has a thread of its own */
    settings.max_connections = possible_connections(settings.max_connections, places, files);
    share_limits limits = limits_of(&settings, places);
    *self = (http_server){
        .settings = settings,
        .limits = limits,
        .connection_limits = connection_limits_of(&settings),
        .shares = ledger_new(limits),
        .traffic = traffic_new(settings.routes),
        .host = {.handlers = threads_new(HANDLER_THREADS, OWNER_HANDLER_THREADS),
                 .uploads = threads_new(places, places),
                 .small_uploads = threads_new(SMALL_UPLOAD_THREADS, OWNER_SMALL_UPLOAD_THREADS),
                 .budget = settings.budget,
                 .has_tls = settings.tls.key.data != NULL}};
    self->connections = connections_new(self->connection_limits);
    bool is_tidied = !settings.budget || ticker_start(&self->tidier, budget_tidy, settings.budget);
    if (is_tidied && self->shares && self->connections && self->traffic && self->host.handlers &&
        self->host.uploads && self->host.small_uploads && start_daemon(self))
        return self;
    problem_set(error, INTERNAL_ERROR, "The HTTP server could not be started.");
    free_server(self);
    return NULL;
}

void http_drain(http_server *self) {
    self->draining = true;
}

/* Once the threads have stopped no connection is suspended, and none can be again. */
void http_stop(http_server *self) {
    connections_stop_watching(self->connections);
    self->host.stopping = true;
    threads_stop(self->host.uploads);
    threads_stop(self->host.small_uploads);
    threads_stop(self->host.handlers);
    for (double until = monotonic_seconds() + FAREWELL_SECONDS;
         self->host.open > 0 && monotonic_seconds() < until;)
        usleep(1000);
    event_loop_stop(&self->host.loop);
    MHD_stop_daemon(self->daemon);
    free_server(self);
}
