#include "http/exchange.h"

#include "util/priority.h"

#include <stdlib.h>
#include <unistd.h>

enum {
    /* Of a request with a short head and a short reply. One that is open was measured at 11 KiB. */
    REQUEST_BYTES = 16 * 1024,
    SHORT_REPLY_BYTES = 4096,
    /* A reply from a file takes only a block, but it holds a descriptor. Counting it so among the
     * large replies keeps those to one for each 4 MiB of --memory-mb. */
    FILE_REPLY_BYTES = MEBIBYTE,
};

static void run_handler(void *user);

exchange *exchange_new(exchange_host *host, struct MHD_Connection *connection) {
    exchange *x = malloc(sizeof *x);
    if (!x)
        return NULL;
    const union MHD_ConnectionInfo *head =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_REQUEST_HEADER_SIZE);
    size_t entries = MHD_get_connection_values(
        connection, MHD_HEADER_KIND | MHD_COOKIE_KIND | MHD_GET_ARGUMENT_KIND, NULL, NULL);
    *x = (exchange){.request.status = MHD_HTTP_OK,
                    .host = host,
                    .connection = connection,
                    .head_bytes = head ? head->header_size : 0,
                    .index_bytes = INDEX_ENTRY_BYTES * entries,
                    .is_arriving = true,
                    .errand = {.run = run_handler, .user = x},
                    .references = 1,
                    .lock = PTHREAD_MUTEX_INITIALIZER,
                    .changed = PTHREAD_COND_INITIALIZER};
    const char *length = exchange_header(x, MHD_HTTP_HEADER_CONTENT_LENGTH);
    x->is_chunked = exchange_header(x, MHD_HTTP_HEADER_TRANSFER_ENCODING) != NULL;
    x->declared = length ? strtoull(length, NULL, 10) : 0;
    host->open++;
    return x;
}

void request_clear_reply(request *r) {
    buffer_free(&r->reply);
    if (r->file.length > 0)
        close(r->file.descriptor);
    r->file = (reply_file){0};
}

static void keep_memory(exchange *x, size_t bytes) {
    if (x->host->budget)
        budget_keep(x->host->budget, &x->memory, (double)bytes);
}

static void release(exchange *x) {
    if (--x->references > 0)
        return;
    request *r = &x->request;
    buffer_free(&r->query);
    buffer_free(&r->prefer);
    buffer_free(&r->body);
    request_clear_reply(r);
    buffer_free(&r->allow);
    problem_clear(&x->error);
    keep_memory(x, 0);
    share_close(&x->share);
    x->host->open--;
    free(x->deferral);
    free(x->ring);
    free(x);
}

const char *exchange_header(const exchange *x, const char *name) {
    return MHD_lookup_connection_value(x->connection, MHD_HEADER_KIND, name);
}

void exchange_suspend(exchange *x) {
    x->suspended = true;
    MHD_suspend_connection(x->connection);
}

/* Returns whether the network's thread must be woken. */
static bool resume(exchange *x) {
    if (!x->suspended)
        return false;
    x->suspended = false;
    MHD_resume_connection(x->connection);
    return true;
}

void exchange_resume(exchange *x) {
    if (resume(x))
        event_loop_wake(&x->host->loop);
}

void exchange_end_body(exchange *x, body_state state) {
    pthread_mutex_lock(&x->lock);
    if (x->body == BODY_ARRIVING)
        x->body = state;
    pthread_cond_signal(&x->changed);
    pthread_mutex_unlock(&x->lock);
}

/* The place is free before the handler has cleared up, so the client's next try finds it. */
void exchange_abandon(exchange *x) {
    x->is_abandoned = true;
    exchange_end_body(x, BODY_ABANDONED);
    share_drop(&x->share, UPLOADS);
}

void exchange_close(exchange *x) {
    if (x->has_place)
        exchange_abandon(x);
    release(x);
}

/* The network's thread takes the lock first of all, so it is woken after that is free. */
static void finish(exchange *x) {
    event_loop *loop = &x->host->loop;
    pthread_mutex_lock(&x->lock);
    x->finished = true;
    bool wakes = resume(x);
    pthread_mutex_unlock(&x->lock);
    if (wakes)
        event_loop_wake(loop);
}

/* Whichever of the two events comes second goes on. A deferred handler only reads the store, so if
 * the threads have stopped it can run right here. */
void request_resume(void *r) {
    exchange *x = r;
    if (--x->awaited == 0 && !threads_submit(x->host->handlers, &x->errand))
        x->errand.run(x);
}

void *request_defer(request *r, handler_fn next, size_t size) {
    exchange *x = (exchange *)r;
    x->deferral = calloc(1, size);
    if (x->deferral) {
        x->handler = next;
        x->awaited = 2;
    }
    return x->deferral;
}

void request_on_hangup(request *r, hurry_fn hurry) {
    exchange *x = (exchange *)r;
    pthread_mutex_lock(&x->lock);
    x->hurry = hurry;
    pthread_mutex_unlock(&x->lock);
}

bool exchange_is_suspended(exchange *x) {
    pthread_mutex_lock(&x->lock);
    bool suspended = x->suspended;
    pthread_mutex_unlock(&x->lock);
    return suspended;
}

void exchange_hurry(exchange *x) {
    pthread_mutex_lock(&x->lock);
    hurry_fn hurry = x->hurry;
    x->hurry = NULL;
    pthread_mutex_unlock(&x->lock);
    if (hurry)
        hurry(&x->request, x->deferral);
}

/* The head is held twice: in the connection's buffer, with its index, and as the query. The body
 * passes through the rest of that buffer. */
bool exchange_hold_overhead(exchange *x, size_t buffered) {
    uint64_t passing = x->head_bytes + x->index_bytes + (x->is_chunked ? x->limit : x->declared);
    size_t bytes = REQUEST_BYTES + (x->host->has_tls ? TLS_BYTES : 0) + x->head_bytes + buffered +
                   (passing < CONNECTION_BYTES ? passing : CONNECTION_BYTES);
    return share_hold(&x->share, OVERHEAD_BYTES, bytes, &x->error);
}

static bool is_wanted(void *user) {
    const exchange *x = user;
    return !x->is_abandoned && !x->host->stopping;
}

memory_meter exchange_meter(exchange *x, meter_kind kind) {
    return (memory_meter){.budget = x->host->budget,
                          .account = &x->memory,
                          .kind = kind,
                          .goes_on = is_wanted,
                          .user = x,
                          .is_arriving = &x->is_arriving};
}

static void drop_body(exchange *x) {
    buffer_free(&x->request.body);
    if (x->ring_size > 0) {
        pthread_mutex_lock(&x->lock);
        char *ring = x->ring;
        x->ring = NULL;
        pthread_mutex_unlock(&x->lock);
        free(ring);
    }
    share_drop(&x->share, UPLOADS);
    share_drop(&x->share, BUFFERED_BYTES);
}

void exchange_refuse(exchange *x) {
    drop_body(x);
    keep_memory(x, 0);
    finish(x);
}

/* Small replies are not among the buffered bytes, so ordinary requests get through whatever the
 * large ones hold. A request whose reply is refused has had its effect all the same. */
static bool hold_reply(exchange *x) {
    const request *r = &x->request;
    size_t length = r->reply.length;
    size_t large = r->file.length > 0 ? FILE_REPLY_BYTES : length > SMALL_BODY_BYTES ? length : 0;
    size_t unmetered = r->file.length > 0            ? REPLY_BLOCK_BYTES
                       : length <= SHORT_REPLY_BYTES ? 0
                       : length < UNMETERED_BYTES    ? length
                                                     : UNMETERED_BYTES;
    if (share_hold(&x->share, BUFFERED_BYTES, large, &x->error) &&
        exchange_hold_overhead(x, unmetered))
        return true;
    if (*r->location)
        problem_explain(&x->error, " Only the reply was refused: GET %s for it.", r->location);
    return false;
}

/* JSON ends in a newline, for the sake of terminals. */
static bool make_reply(exchange *x, handler_fn handler) {
    request *r = &x->request;
    buffer *reply = &r->reply;
    bool ok = handler(r, &x->error);
    if (ok && !r->content_type && request_reply_length(r) > 0 &&
        (reply->length == 0 || reply->data[reply->length - 1] != '\n'))
        buffer_append(reply, "\n", 1);
    ok = ok && (!reply->failed || fail_memory(&x->error));
    if (!ok)
        request_clear_reply(r);
    return ok;
}

/* A GET changes nothing, so it can let go of all that it has while it waits for memory, and start
 * again. Waiting as it went, it would hold up others that wait too, and the store's readers. */
void exchange_call(exchange *x, handler_fn handler) {
    request *r = &x->request;
    bool is_get = strcmp(r->route->method, "GET") == 0;
    memory_meter meter = exchange_meter(x, is_get ? RETRIED_METER : PATIENT_METER);
    if (r->route->delivery == AT_ONCE)
        meter.budget = NULL; /* the network's thread must not wait, and these replies are small */
    meter_start(&meter);
    bool ok;
    while (!(ok = make_reply(x, handler)) && meter_await(&meter))
        problem_clear(&x->error);
    meter_stop(&meter);
    if (!ok && x->is_abandoned)
        fail_abandoned(&x->error);
    meter_explain(&meter, exchange_is_post(x) ? "The request" : "The reply", &x->error);
    drop_body(x);
    if (ok && !hold_reply(x))
        request_clear_reply(r);
    keep_memory(x, r->reply.length > UNMETERED_BYTES ? r->reply.length - UNMETERED_BYTES : 0);
}

static void run_handler(void *user) {
    exchange *x = user;
    handler_fn handler = x->handler;
    x->handler = NULL;
    if (x->has_place)
        enter_background(); /* its thread runs nothing but uploads, which can compute for long */
    exchange_call(x, handler);
    if (x->handler) {
        request_resume(x);
        return;
    }
    finish(x);
    release(x);
}

void exchange_start_handler(exchange *x, thread_group *threads) {
    x->handler = x->request.route->handle;
    x->errand.party = x->share.account;
    x->references++;
    if (!threads_submit(threads, &x->errand)) {
        x->references--;
        if (x->host->stopping)
            fail_stopping(&x->error);
        else
            fail_memory(&x->error); /* for a thread */
        exchange_refuse(x);
    }
}
