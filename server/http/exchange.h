/* One request, as it passes between the network's thread and a handler's.
 *
 * An upload's bytes go through a ring. When it is full the connection is suspended, so a fast
 * client is slowed by TCP and not buffered. libmicrohttpd can reply only before a body or after it,
 * so the rest of a body that has been refused is read and dropped. */
#ifndef SMED_HTTP_EXCHANGE_H
#define SMED_HTTP_EXCHANGE_H

#include "http/request.h"
#include "http/threads.h"

#include <microhttpd.h>
#include <pthread.h>
#include <stdatomic.h>

typedef struct {
    thread_group *handlers, *uploads;
    atomic_bool stopping;
    atomic_int open; /* exchanges */
} exchange_host;

typedef struct {
    request request; /* first, so that one is the other */
    problem error;
    exchange_host *host;
    struct MHD_Connection *connection;
    uint64_t received, limit; /* of the body; the network's thread alone uses these */
    errand errand;
    handler_fn handler; /* the next to run */
    void *deferral;
    atomic_int awaited; /* of a deferred request: the handler's return and the resumption */
    atomic_int references;

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t changed;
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

/* All of these are for the network's thread. */
exchange *exchange_new(exchange_host *host, struct MHD_Connection *connection);
void exchange_close(exchange *x);

/* Says that the reply or the problem is ready. */
void exchange_finish(exchange *x);
void exchange_fail_too_large(const exchange *x, problem *error);

/* Starts the handler of a streamed route. */
void exchange_start_stream(exchange *x);

/* Returns how many of the bytes were taken. If not all, the connection is suspended. */
size_t exchange_take(exchange *x, const char *bytes, size_t length);

/* At the end of the body. Returns true once the reply is ready; until then the connection is
 * suspended. */
bool exchange_complete(exchange *x);

#endif
