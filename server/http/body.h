/* A request's body as it arrives. These are for the network's thread.
 *
 * JSON is gathered whole before its handler starts. An upload takes one of a few places, and with
 * it a thread, which reads its bytes through a ring. When the ring is full the connection is
 * suspended, so a fast client is slowed by TCP and not buffered. Slow clients may hold every place,
 * so a small upload that finds none is gathered whole too, and needs none.
 *
 * libmicrohttpd can reply only before a body or after it, so the rest of a body that has been
 * refused is read and dropped. */
#ifndef SMED_HTTP_BODY_H
#define SMED_HTTP_BODY_H

#include "http/exchange.h"

/* Claims room for the body that the head announces, or sets the problem. */
bool body_expect(exchange *x);

/* Starts the handler of an upload that has a place. */
void body_begin(exchange *x);

/* Returns how many of the bytes were taken. If not all, the connection is suspended. */
size_t body_take(exchange *x, const char *bytes, size_t length);

/* Whether more of it may be on its way. */
bool body_is_unfinished(const exchange *x);

/* At its end. Returns true once the reply is ready; until then the connection is suspended. */
bool body_complete(exchange *x);

#endif
