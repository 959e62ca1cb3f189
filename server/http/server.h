/* HTTP on libmicrohttpd.
 *
 * One thread does all the network's work and never blocks. Handlers run on other threads while
 * their connection is suspended, and a reply that waits for a job holds no thread at all. */
#ifndef SMED_HTTP_SERVER_H
#define SMED_HTTP_SERVER_H

#include "http/listener.h"
#include "http/request.h"

typedef struct http_server http_server;

typedef struct {
    listener listener; /* the server closes its socket */
    const route *routes;
    void *service;
    const char *owner;
    uint64_t max_streamed_bytes;
} http_settings;

/* Returns NULL on failure. */
http_server *http_start(http_settings settings, problem *error);

/* Finishes the handlers and cuts the uploads short. Every deferred request must have been resumed,
 * and any that is deferred from now on must be resumed at once. */
void http_stop(http_server *self);

#endif
