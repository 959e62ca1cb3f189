#include "http/body.h"

#include "util/clock.h"

#include <stdlib.h>

enum {
    RING_BYTES = 2 * MEBIBYTE
};

#define POLL_SECONDS 0.1

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

static bool is_upload(const exchange *x) {
    return x->request.route->delivery == STREAMED;
}

/* The most that the body can come to. */
static uint64_t longest(const exchange *x) {
    return x->is_chunked ? x->limit : x->declared;
}

static bool fail_too_large(const exchange *x, problem *error) {
    return fail(error, TOO_LARGE, "The body is over the limit of %llu MiB for %s.",
                (unsigned long long)x->limit / MEBIBYTE,
                is_upload(x) ? "an upload (--max-upload-mb). Send it in shards, and merge them"
                             : "a JSON request");
}

/* Makes room in the buffer for a body of `length` in all. A small body is in the request's
 * overhead. A large one is charged once its room is known, which is before its pages are touched.
 */
static bool make_room(exchange *x, size_t length) {
    buffer *body = &x->request.body;
    if (length < body->capacity)
        return true;
    if (!share_hold(&x->share, BUFFERED_BYTES, length > SMALL_BODY_BYTES ? length : 0, &x->error))
        return false;
    if (!buffer_reserve(body, length - body->length))
        return fail_memory(&x->error);
    if (length <= SMALL_BODY_BYTES)
        return true;
    memory_meter meter = exchange_meter(x, RETRIED_METER);
    refusal result = meter_charge(&meter, (double)body->capacity - x->memory.used);
    return result.answer == GRANTED || meter_fail(&meter, result, "The request's body", &x->error);
}

/* A client that asks before it sends is told that there is no place. */
static bool may_be_gathered(const exchange *x) {
    return x->declared <= SMALL_BODY_BYTES && !exchange_header(x, MHD_HTTP_HEADER_EXPECT);
}

static bool expect_upload(exchange *x) {
    x->has_place = share_hold(&x->share, UPLOADS, 1, &x->error);
    if (!x->has_place && !may_be_gathered(x))
        return false;
    problem_clear(&x->error);
    x->ring_size = least(longest(x), x->has_place ? RING_BYTES : SMALL_BODY_BYTES) + 1;
    x->ring = malloc(x->ring_size);
    return x->ring || fail_memory(&x->error);
}

bool body_expect(exchange *x) {
    if (x->declared > x->limit)
        return fail_too_large(x, &x->error);
    if (!exchange_hold_overhead(x, exchange_is_post(x) ? least(longest(x), SMALL_BODY_BYTES) : 0))
        return false;
    if (is_upload(x))
        return expect_upload(x);
    return x->declared == 0 || !exchange_is_post(x) || make_room(x, x->declared);
}

void body_begin(exchange *x) {
    if (x->has_place)
        exchange_start_handler(x, x->host->uploads);
}

static size_t take_into_ring(exchange *x, const char *bytes, size_t length) {
    pthread_mutex_lock(&x->lock);
    bool wanted = x->ring && x->body == BODY_ARRIVING;
    size_t taken = wanted ? least(length, x->ring_size - (x->written - x->consumed)) : length;
    if (wanted) {
        size_t at = x->written % x->ring_size;
        size_t first = least(taken, x->ring_size - at);
        memcpy(x->ring + at, bytes, first);
        memcpy(x->ring, bytes + first, taken - first);
        x->written += taken;
        pthread_cond_signal(&x->changed);
    }
    if (taken < length)
        exchange_suspend(x);
    pthread_mutex_unlock(&x->lock);
    return taken;
}

/* For a body whose handler has not started. An upload in chunks that turns out not to be small must
 * find a place after all. */
static bool make_room_for_piece(exchange *x, size_t length) {
    if (x->received + length > x->limit)
        return fail_too_large(x, &x->error);
    if (!is_upload(x))
        return !exchange_is_post(x) || make_room(x, x->received + length);
    if (x->received + length <= SMALL_BODY_BYTES)
        return true;
    x->has_place = share_hold(&x->share, UPLOADS, 1, &x->error);
    body_begin(x);
    return x->has_place;
}

size_t body_take(exchange *x, const char *bytes, size_t length) {
    bool is_gathered = !x->has_place && !x->finished;
    if (is_gathered && !make_room_for_piece(x, length))
        exchange_refuse(x);
    else if (x->has_place && x->received + length > x->limit)
        exchange_end_body(x, BODY_TOO_LARGE);
    else if (x->ring_size > 0)
        length = take_into_ring(x, bytes, length);
    else if (is_gathered && exchange_is_post(x))
        buffer_append(&x->request.body, bytes, length);
    x->received += length;
    return length;
}

bool body_is_unfinished(const exchange *x) {
    return x->is_chunked || x->received < x->declared;
}

/* libmicrohttpd calls again for the reply, after the connection has been resumed. */
bool body_complete(exchange *x) {
    bool starts = !x->has_place && x->is_arriving && !x->finished;
    x->is_arriving = false;
    exchange_end_body(x, BODY_COMPLETE);
    if (starts && x->request.route->delivery == AT_ONCE) {
        exchange_call(x, x->request.route->handle);
        return true;
    }
    if (starts)
        exchange_start_handler(x, is_upload(x) ? x->host->small_uploads : x->host->handlers);
    pthread_mutex_lock(&x->lock);
    bool finished = x->finished;
    if (!finished)
        exchange_suspend(x);
    pthread_mutex_unlock(&x->lock);
    return finished;
}

bool request_read(void *r, char *out, size_t capacity, size_t *length, problem *error) {
    exchange *x = r;
    pthread_mutex_lock(&x->lock);
    while (x->written == x->consumed && x->body == BODY_ARRIVING && !x->host->stopping)
        wait_at_most(&x->changed, &x->lock, POLL_SECONDS);
    body_state body = x->body;
    size_t at = x->consumed % x->ring_size;
    *length = least(least(capacity, x->written - x->consumed), x->ring_size - at);
    pthread_mutex_unlock(&x->lock);
    if (body == BODY_TOO_LARGE)
        return fail_too_large(x, error);
    if (x->is_abandoned)
        return fail_abandoned(error);
    if (x->host->stopping)
        return fail_stopping(error);

    memcpy(out, x->ring + at, *length);
    pthread_mutex_lock(&x->lock);
    x->consumed += *length;
    if (x->body == BODY_ARRIVING && x->written - x->consumed <= x->ring_size / 2)
        exchange_resume(x);
    pthread_mutex_unlock(&x->lock);
    return true;
}
