/* Turns what a route left in a request, or its problem, into a response. */
#ifndef SMED_HTTP_REPLY_H
#define SMED_HTTP_REPLY_H

#include "http/state.h"

/* Returns false if the connection can only be closed. */
bool send_reply(const http_server *server, exchange *x, bool keeps_connection);

#endif
