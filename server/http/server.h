/* HTTP on libmicrohttpd.
 *
 * One thread does all the network's work and never blocks. Handlers run on other threads while
 * their connection is suspended, and a reply that waits for a job holds no thread at all. */
#ifndef SMED_HTTP_SERVER_H
#define SMED_HTTP_SERVER_H

#include "http/keys.h"
#include "http/listener.h"
#include "http/request.h"
#include "http/tls.h"
#include "util/budget.h"

/* What these point to must outlive the server. */
typedef struct {
    listener listener; /* the server closes its socket */
    const route *routes;
    void *service;
    keyring *keys;       /* or NULL */
    const char *owner;   /* of everything, without keys */
    const char *origins; /* that may use CORS: see guard.h */
    tls_files tls;
    uint64_t max_streamed_bytes;
    size_t memory_bytes;
    memory_budget *budget; /* of those */
    int max_connections, idle_seconds;
} http_settings;

/* Returns NULL on failure. */
http_server *http_start(http_settings settings, problem *error);

/* Goes on serving, but is no longer ready and keeps no connection open. */
void http_drain(http_server *self);

/* Finishes the handlers and cuts the uploads short. Every deferred request must have been resumed,
 * and any that is deferred from now on must be resumed at once. */
void http_stop(http_server *self);

#endif
