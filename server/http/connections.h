/* The open connections, and a thread that watches them.
 *
 * libmicrohttpd closes only a connection that is silent, and never looks at a suspended one. The
 * watcher gives each a deadline that only real progress moves, and notices a client that has gone.
 * It ends a connection by shutting its socket down, which the network's thread then sees.
 *
 * A connection with no admitted request is spare: it may be anyone's. At the limit, the one that
 * has been spare for longest makes way, so strangers cannot lock out a client that has a key. Nor
 * can they take the memory: what spare connections hold has a limit too. */
#ifndef SMED_HTTP_CONNECTIONS_H
#define SMED_HTTP_CONNECTIONS_H

#include "http/exchange.h"

typedef struct connection_list connection_list;
typedef struct connection connection;

typedef struct {
    int open, kept;
    size_t spare_bytes; /* that the spare ones hold, apart from those that are kept */
    int idle_seconds;
    bool is_plain; /* not TLS */
} connection_limits;

/* Returns NULL on failure. */
connection_list *connections_new(connection_limits limits);
void connections_stop_watching(connection_list *self);
void connections_free(connection_list *self);

/* For any thread. */
typedef struct {
    int open;
    int64_t too_slow, displaced; /* closed for these reasons, since the start */
} connection_counts;

connection_counts connections_count(connection_list *self);

/* The rest are for the network's thread. The first returns NULL when out of memory, and the second
 * must come before the socket is closed. */
connection *connection_open(connection_list *list, int socket);
void connection_close(connection *self);

/* The steps of a request. */
void connection_begin(connection *self, exchange *x, bool admitted);
void connection_receive(connection *self, size_t bytes);
void connection_reply(connection *self, const request *r);
void connection_end(connection *self);

/* After a part of a body. libmicrohttpd 0.9.75 takes a short read to mean that nothing more is
 * there, and so misses a close that came with the data. This makes it look again. */
void connection_expect_more(const connection *self);

/* Whether it may stay open after this reply. libmicrohttpd's buffer takes memory only where it has
 * been written, but all of it is cleared between requests. So only some connections are reused. */
bool connection_keep(connection *self);

#endif
