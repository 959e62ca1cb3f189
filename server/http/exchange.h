/* One request, as it passes between the network's thread and a handler's.
 *
 * An upload's bytes go through a ring. When it is full the connection is suspended, so a fast
 * client is slowed by TCP and not buffered. libmicrohttpd can reply only before a body or after it,
 * so the rest of a body that has been refused is read and dropped. */
#ifndef SMED_HTTP_EXCHANGE_H
#define SMED_HTTP_EXCHANGE_H

#include "bounds.h"
#include "http/keys.h"
#include "http/request.h"
#include "http/shares.h"
#include "http/threads.h"

#include <microhttpd.h>
#include <pthread.h>
#include <stdatomic.h>

typedef struct {
    thread_group *handlers, *uploads;
    atomic_bool stopping;
    atomic_int open; /* exchanges */
    uint64_t begun;  /* likewise; for the network's thread */
} exchange_host;

typedef struct {
    request request; /* first, so that one is the other */
    problem error;
    exchange_host *host;
    struct MHD_Connection *connection;
    identity sender; /* a copy, so the keys can change meanwhile */
    char retry_key[MAX_RETRY_KEY_BYTES + 1];
    share share;

    /* The network's thread alone writes these. */
    uint64_t received, limit; /* of the body */
    bool query_was_cut, is_preflight, replied;
    double began;
    char id[65], method[16], path[200]; /* for the log, and cut to fit */

    errand errand;
    handler_fn handler; /* the next to run */
    void *deferral;
    atomic_int awaited; /* of a deferred request: the handler's return and the resumption */
    atomic_int references;

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t changed;
    hurry_fn hurry;
    bool suspended;
    bool finished; /* the reply or the problem is ready */
    enum {
        BODY_ARRIVING,
        BODY_COMPLETE,
        BODY_TOO_LARGE,
        BODY_ABANDONED
    } body;
    char *ring;
    size_t written, consumed; /* since the start */
} exchange;

/* These two are for any thread, until exchange_close. The second says that the client has gone. */
bool exchange_is_suspended(exchange *x);
void exchange_hang_up(exchange *x);

/* The rest are for the network's thread. */
exchange *exchange_new(exchange_host *host, struct MHD_Connection *connection);
void exchange_close(exchange *x);

/* NULL and 0 where the head has none. */
const char *exchange_header(const exchange *x, const char *name);
uint64_t exchange_declared_length(const exchange *x);

/* Only a POST has a use for a body. Any other's is dropped. */
static inline bool exchange_is_post(const exchange *x) {
    return strcmp(x->request.route->method, "POST") == 0;
}

/* Claims room for the body that the head announces, or sets the problem. */
bool exchange_expect_body(exchange *x);

/* Says that the reply or the problem is ready. */
void exchange_finish(exchange *x);

/* Starts the handler of a streamed route. */
void exchange_start_stream(exchange *x);

/* Returns how many of the bytes were taken. If not all, the connection is suspended. */
size_t exchange_take(exchange *x, const char *bytes, size_t length);

/* At the end of the body. Returns true once the reply is ready; until then the connection is
 * suspended. */
bool exchange_complete(exchange *x);

#endif
