/* One request, as it passes between the network's thread and a handler's. */
#ifndef SMED_HTTP_EXCHANGE_H
#define SMED_HTTP_EXCHANGE_H

#include "bounds.h"
#include "http/event_loop.h"
#include "http/keys.h"
#include "http/request.h"
#include "http/shares.h"
#include "http/threads.h"
#include "util/meter.h"

#include <microhttpd.h>
#include <pthread.h>
#include <stdatomic.h>

enum {
    /* libmicrohttpd's buffer holds the head, its index, and each piece of the body. */
    CONNECTION_BYTES = 2 * MAX_HEAD_BYTES,
    INDEX_ENTRY_BYTES = 64, /* for each header and query option */
    TLS_BYTES = 16 * 1024,  /* that a session adds; measured at 13 KiB */
};

typedef struct {
    thread_group *handlers, *uploads, *small_uploads;
    memory_budget *budget;
    bool has_tls;
    event_loop loop;
    atomic_bool stopping;
    atomic_int open; /* exchanges */
    uint64_t begun;  /* likewise; for the network's thread */
} exchange_host;

typedef enum {
    BODY_ARRIVING,
    BODY_COMPLETE,
    BODY_TOO_LARGE,
    BODY_ABANDONED
} body_state;

typedef struct {
    request request; /* first, so that one is the other */
    problem error;
    exchange_host *host;
    struct MHD_Connection *connection;
    identity sender; /* a copy, so the keys can change meanwhile */
    char retry_key[MAX_RETRY_KEY_BYTES + 1];
    share share;
    memory_account memory; /* of a large body, the handler's work and a large reply */

    /* The network's thread alone writes these. */
    size_t head_bytes, index_bytes;
    uint64_t declared, received, limit; /* of the body */
    bool is_chunked, query_was_cut, is_preflight, replied;
    bool takes_interim_replies; /* it is not of HTTP/1.0 */
    bool has_place;             /* an upload whose handler reads the body as it arrives */
    atomic_bool is_arriving;
    size_t ring_size; /* 0 unless it is an upload */
    double began;
    char id[65], method[16], path[200]; /* for the log, and cut to fit */

    errand errand;
    handler_fn handler; /* the next to run */
    void *deferral;
    atomic_int awaited; /* of a deferred request: the handler's return and the resumption */
    atomic_int references;
    atomic_bool is_abandoned; /* its client has gone */

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t changed;
    hurry_fn hurry;
    bool suspended;
    bool finished; /* the reply or the problem is ready */
    body_state body;
    char *ring;               /* NULL once the handler has ended */
    size_t written, consumed; /* since the start */
} exchange;

/* These three are for any thread, until exchange_close. */
bool exchange_is_suspended(exchange *x);

/* Ends a wait, since the client has closed at least its sending side. */
void exchange_hurry(exchange *x);

/* Ends the handler's work, since the client has gone. */
void exchange_abandon(exchange *x);

static inline bool fail_abandoned(problem *error) {
    return fail(error, INVALID_REQUEST, "The connection closed before the upload ended.");
}

/* These two are called with the lock. A suspended connection cannot be closed, so it is safe to
 * resume from any thread. */
void exchange_suspend(exchange *x);
void exchange_resume(exchange *x);

/* The rest are for the network's thread. */
exchange *exchange_new(exchange_host *host, struct MHD_Connection *connection);
void exchange_close(exchange *x);

/* NULL where the head has none. */
const char *exchange_header(const exchange *x, const char *name);

/* Only a POST has a use for a body. Any other's is dropped. */
static inline bool exchange_is_post(const exchange *x) {
    return strcmp(x->request.route->method, "POST") == 0;
}

/* Holds what the request takes outside the budget, with `buffered` bytes of a small body or reply;
 * or sets the problem. */
bool exchange_hold_overhead(exchange *x, size_t buffered);

/* A meter of the request's account. */
memory_meter exchange_meter(exchange *x, meter_kind kind);

/* The first state that ends the body stands. */
void exchange_end_body(exchange *x, body_state state);

/* Runs a handler on this thread, or the route's on one of `threads`. */
void exchange_call(exchange *x, handler_fn handler);
void exchange_start_handler(exchange *x, thread_group *threads);

/* Says that the reply is settled without a handler, and gives back what the body held. */
void exchange_refuse(exchange *x);

#endif
