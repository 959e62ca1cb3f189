#include "http/exchange.h"

#include "util/clock.h"

#include <stdlib.h>

enum {
    RING_BYTES = 2 * MEBIBYTE
};

#define POLL_SECONDS 0.1

static void run_handler(void *user);

exchange *exchange_new(exchange_host *host, struct MHD_Connection *connection) {
    exchange *x = malloc(sizeof *x);
    if (!x)
        return NULL;
    *x = (exchange){.request.status = MHD_HTTP_OK,
                    .host = host,
                    .connection = connection,
                    .errand = {.run = run_handler, .user = x},
                    .references = 1,
                    .lock = PTHREAD_MUTEX_INITIALIZER,
                    .changed = PTHREAD_COND_INITIALIZER};
    host->open++;
    return x;
}

static void release(exchange *x) {
    if (--x->references > 0)
        return;
    request *r = &x->request;
    buffer_free(&r->query);
    buffer_free(&r->prefer);
    buffer_free(&r->body);
    buffer_free(&r->reply);
    buffer_free(&r->allow);
    problem_clear(&x->error);
    share_close(&x->share);
    x->host->open--;
    free(x->deferral);
    free(x->ring);
    free(x);
}

const char *exchange_header(const exchange *x, const char *name) {
    return MHD_lookup_connection_value(x->connection, MHD_HEADER_KIND, name);
}

uint64_t exchange_declared_length(const exchange *x) {
    const char *length = exchange_header(x, MHD_HTTP_HEADER_CONTENT_LENGTH);
    return length ? strtoull(length, NULL, 10) : 0;
}

/* These two are called with the lock. A suspended connection cannot be closed, so it is safe to
 * resume from any thread. */
static void suspend(exchange *x) {
    x->suspended = true;
    MHD_suspend_connection(x->connection);
}

static void resume(exchange *x) {
    if (x->suspended)
        MHD_resume_connection(x->connection);
    x->suspended = false;
}

static void end_body(exchange *x, int state) {
    pthread_mutex_lock(&x->lock);
    if (x->body == BODY_ARRIVING)
        x->body = state;
    pthread_cond_signal(&x->changed);
    pthread_mutex_unlock(&x->lock);
}

void exchange_close(exchange *x) {
    end_body(x, BODY_ABANDONED);
    release(x);
}

void exchange_finish(exchange *x) {
    pthread_mutex_lock(&x->lock);
    x->finished = true;
    resume(x);
    pthread_mutex_unlock(&x->lock);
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

void exchange_hang_up(exchange *x) {
    pthread_mutex_lock(&x->lock);
    hurry_fn hurry = x->hurry;
    x->hurry = NULL;
    pthread_mutex_unlock(&x->lock);
    if (hurry)
        hurry(&x->request, x->deferral);
}

/* Small bodies are not counted, so ordinary requests get through whatever the large ones hold. */
static size_t counted(size_t bytes) {
    return bytes > SMALL_BODY_BYTES ? bytes : 0;
}

static void drop_body(exchange *x) {
    buffer_free(&x->request.body);
    share_drop(&x->share, UPLOADS);
    share_drop(&x->share, BUFFERED_BYTES);
}

/* A request whose reply is refused has had its effect all the same. */
static void count_reply(exchange *x) {
    request *r = &x->request;
    if (share_hold(&x->share, BUFFERED_BYTES, counted(r->reply.length), &x->error))
        return;
    buffer_free(&r->reply);
    if (*r->location)
        problem_explain(&x->error, " Only the reply was refused: GET %s for it.", r->location);
}

static void call(exchange *x, handler_fn handler) {
    bool ok =
        handler(&x->request, &x->error) && (!x->request.reply.failed || fail_memory(&x->error));
    drop_body(x);
    if (ok)
        count_reply(x);
}

static void run_handler(void *user) {
    exchange *x = user;
    handler_fn handler = x->handler;
    x->handler = NULL;
    call(x, handler);
    if (x->handler) {
        request_resume(x);
        return;
    }
    exchange_finish(x);
    release(x);
}

static void start_handler(exchange *x, thread_group *threads) {
    x->handler = x->request.route->handle;
    x->errand.party = x->share.account;
    x->references++;
    if (!threads_submit(threads, &x->errand)) {
        x->references--;
        if (x->host->stopping)
            fail_stopping(&x->error);
        else
            fail_memory(&x->error); /* for a thread */
        exchange_finish(x);
    }
}

void exchange_start_stream(exchange *x) {
    x->ring = malloc(RING_BYTES);
    if (x->ring) {
        start_handler(x, x->host->uploads);
    } else {
        fail_memory(&x->error);
        exchange_finish(x);
    }
}

static bool fail_too_large(const exchange *x, problem *error) {
    bool streamed = x->request.route->delivery == STREAMED;
    return fail(error, TOO_LARGE, "The body is over the limit of %llu MiB for %s.",
                (unsigned long long)x->limit / MEBIBYTE,
                streamed ? "an upload (--max-upload-mb). Send it in shards, and merge them"
                         : "a JSON request");
}

/* Makes room in the buffer for a body of `length` in all. */
static bool make_room(exchange *x, size_t length) {
    buffer *body = &x->request.body;
    size_t declared = exchange_declared_length(x);
    return share_hold(&x->share, BUFFERED_BYTES, counted(length > declared ? length : declared),
                      &x->error) &&
           (buffer_reserve(body, length - body->length) || fail_memory(&x->error));
}

bool exchange_expect_body(exchange *x) {
    uint64_t declared = exchange_declared_length(x);
    if (declared > x->limit)
        return fail_too_large(x, &x->error);
    if (x->request.route->delivery == STREAMED)
        return share_hold(&x->share, UPLOADS, 1, &x->error);
    return declared == 0 || !exchange_is_post(x) || make_room(x, declared);
}

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

static size_t take_into_ring(exchange *x, const char *bytes, size_t length) {
    pthread_mutex_lock(&x->lock);
    bool wanted = !x->finished && x->body == BODY_ARRIVING;
    size_t taken = wanted ? least(length, RING_BYTES - (x->written - x->consumed)) : length;
    if (wanted) {
        size_t at = x->written % RING_BYTES;
        size_t first = least(taken, RING_BYTES - at);
        memcpy(x->ring + at, bytes, first);
        memcpy(x->ring, bytes + first, taken - first);
        x->written += taken;
        pthread_cond_signal(&x->changed);
    }
    if (taken < length)
        suspend(x);
    pthread_mutex_unlock(&x->lock);
    return taken;
}

static void take_into_buffer(exchange *x, const char *bytes, size_t length) {
    buffer *body = &x->request.body;
    bool ok = x->body == BODY_TOO_LARGE
                  ? fail_too_large(x, &x->error)
                  : !exchange_is_post(x) || make_room(x, body->length + length);
    if (!ok) {
        drop_body(x);
        exchange_finish(x);
    } else if (exchange_is_post(x)) {
        buffer_append(body, bytes, length);
    }
}

size_t exchange_take(exchange *x, const char *bytes, size_t length) {
    if (x->received + length > x->limit)
        end_body(x, BODY_TOO_LARGE);
    if (x->ring)
        length = take_into_ring(x, bytes, length);
    else if (!x->finished)
        take_into_buffer(x, bytes, length);
    x->received += length;
    return length;
}

bool exchange_complete(exchange *x) {
    bool starts = !x->ring && x->body == BODY_ARRIVING && !x->finished;
    end_body(x, BODY_COMPLETE);
    if (starts && x->request.route->delivery == AT_ONCE) {
        call(x, x->request.route->handle);
        return true;
    }
    if (starts)
        start_handler(x, x->host->handlers);
    pthread_mutex_lock(&x->lock);
    bool finished = x->finished;
    if (!finished)
        suspend(x);
    pthread_mutex_unlock(&x->lock);
    return finished;
}

bool request_read(void *r, char *out, size_t capacity, size_t *length, problem *error) {
    exchange *x = r;
    pthread_mutex_lock(&x->lock);
    while (x->written == x->consumed && x->body == BODY_ARRIVING && !x->host->stopping)
        wait_at_most(&x->changed, &x->lock, POLL_SECONDS);
    int body = x->body;
    size_t at = x->consumed % RING_BYTES;
    *length = least(least(capacity, x->written - x->consumed), RING_BYTES - at);
    pthread_mutex_unlock(&x->lock);
    if (body == BODY_TOO_LARGE)
        return fail_too_large(x, error);
    if (body == BODY_ABANDONED)
        return fail(error, INVALID_REQUEST, "The connection closed before the upload ended.");
    if (x->host->stopping)
        return fail_stopping(error);

    memcpy(out, x->ring + at, *length);
    pthread_mutex_lock(&x->lock);
    x->consumed += *length;
    if (x->body == BODY_ARRIVING && x->written - x->consumed <= RING_BYTES / 2)
        resume(x);
    pthread_mutex_unlock(&x->lock);
    return true;
}
